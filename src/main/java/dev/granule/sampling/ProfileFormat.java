package dev.granule.sampling;

import dev.granule.sampling.format.OutputFormat;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;

/// The forms in which a [Profile] can be written. Later releases may add more.
public enum ProfileFormat {
    /// A gzipped pprof file with `alloc_objects`, `alloc_space`, `inuse_objects` and `inuse_space`, and the label
    /// `owner`.
    PPROF,

    /// One line for each stack with its allocated bytes, as flame graph tools read it.
    COLLAPSED,

    /// Like [#COLLAPSED], with live bytes.
    COLLAPSED_LIVE,

    /// A flame graph page that needs no other file and no network.
    HTML,

    /// A JFR recording with one `dev.granule.AllocationSite` event for each site.
    JFR,

    /// The largest sites, for reading in a terminal.
    TEXT;

    /// The format that a file's name asks for, in any letter case.
    ///
    /// | Ending | Format |
    /// |---|---|
    /// | `.live.collapsed`, `.live.folded` | [#COLLAPSED_LIVE] |
    /// | `.collapsed`, `.folded` | [#COLLAPSED] |
    /// | `.html`, `.htm` | [#HTML] |
    /// | `.jfr` | [#JFR] |
    /// | `.txt` | [#TEXT] |
    /// | any other | [#PPROF] |
    public static ProfileFormat forFile(Path file) {
        return valueOf(OutputFormat.forFile(file).name());
    }

    /// The format whose [#toString()] or [#name()] is `name`, in any letter case.
    ///
    /// @throws IllegalArgumentException if there is none; the message lists the formats
    public static ProfileFormat forName(String name) {
        for (ProfileFormat format : values()) {
            if (format.name().equalsIgnoreCase(name.strip().replace('-', '_'))) {
                return format;
            }
        }
        throw new IllegalArgumentException(
                "'" + name + "' is not a profile format; choose from " + Arrays.toString(values()));
    }

    /// The name as it is typed, such as `collapsed-live`.
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
