package dev.granule.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/// The process's standard output, which tells a reader that has gone from a write that has failed.
public final class StandardOutput {
    // The file type in a mode, as stat(2) has it.
    private static final int TYPE_MASK = 0xF000;
    private static final int PIPE = 0x1000;
    private static final int SOCKET = 0xC000;

    private StandardOutput() {}

    /// Not `System.out`, which would hide a full disk or a closed pipe from `checkError()`.
    public static PrintWriter open() {
        return new PrintWriter(new FileOutputStream(FileDescriptor.out), true, UTF_8);
    }

    /// Whether it leads to another program. A write then fails because that program has read all it wants, as
    /// `head` does. The failure's own message would not do, as it is in the user's language.
    public static boolean isPipe() {
        try {
            int type = (int) Files.getAttribute(Path.of("/dev/stdout"), "unix:mode") & TYPE_MASK;
            return type == PIPE || type == SOCKET;
        } catch (IOException | UnsupportedOperationException unknown) {
            return false;
        }
    }
}
