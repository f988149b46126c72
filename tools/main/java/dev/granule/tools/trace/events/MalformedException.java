package dev.granule.tools.trace.events;

/// A record that cannot be read. Whoever knows the file and the line adds them.
public final class MalformedException extends RuntimeException {
    private static final long serialVersionUID = 1L;
    private static final int MAX_QUOTED_CHARS = 40;

    private final String reason;

    public MalformedException(String reason) {
        super(reason, null, false, false);
        this.reason = reason;
    }

    public static MalformedException expected(String what, String found) {
        String shown = found.length() > MAX_QUOTED_CHARS ? found.substring(0, MAX_QUOTED_CHARS) + "..." : found;
        return new MalformedException(
                "expected " + what + ", found " + (found.isEmpty() ? "nothing" : "'" + shown + "'"));
    }

    public String reason() {
        return reason;
    }
}
