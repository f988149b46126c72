package dev.granule.tools.jit;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.spi.ToolProvider;

/// The JDK's own compiler, so that the tests see the bytecode that users bring.
final class Javac {
    private Javac() {}

    /// Compiles one source file into `folder`, and returns the class file of `className`, such as `a/b/C`.
    static Path compile(Path folder, String className, String source) throws IOException {
        Path file = Files.writeString(folder.resolve(Path.of(className).getFileName() + ".java"), source);
        StringWriter messages = new StringWriter();
        PrintWriter out = new PrintWriter(messages);
        String[] arguments = {
            "-proc:none", "-nowarn", "-cp", folder.toString(), "-d", folder.toString(), file.toString()
        };
        int exitCode = ToolProvider.findFirst("javac").orElseThrow().run(out, out, arguments);
        assertThat(exitCode).as(messages.toString()).isZero();
        return folder.resolve(className + ".class");
    }
}
