package dev.granule.tools;

import dev.granule.testkit.Outcome;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Arrays;

/// Runs the command line in this JVM.
public final class CliRun {
    private CliRun() {}

    /// Each argument is passed as its `toString()`, so paths and numbers need no conversion.
    public static Outcome of(Object... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        String[] words = Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new);
        int exitCode = Main.run(new PrintWriter(out), new PrintWriter(err), words);
        return new Outcome(exitCode, out.toString(), err.toString());
    }
}
