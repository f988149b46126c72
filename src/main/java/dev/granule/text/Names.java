package dev.granule.text;

import java.util.regex.Pattern;

/// Users' names for arenas, heaps, blocks and frames, inside a text report.
public final class Names {
    private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");

    private Names() {}

    /// Replaces control characters by `_`, so that a name can neither forge a line nor steer a terminal.
    public static String printable(String name) {
        return CONTROL.matcher(name).replaceAll("_");
    }
}
