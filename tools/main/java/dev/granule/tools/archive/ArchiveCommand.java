package dev.granule.tools.archive;

import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveFormatException;
import dev.granule.archive.ArchiveMismatchException;
import dev.granule.archive.format.Failures;
import dev.granule.archive.mapping.ArchiveFile;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.OutputFile;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Path;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/// `granule archive`.
@Command(
        name = "archive",
        description = "Packs JSON into an archive, and reads any archive.",
        footer = {
            "",
            "Example:",
            "  granule archive pack people.json people.granule",
            "  granule archive get people.granule /people/7/name"
        })
public final class ArchiveCommand {
    private static final Pattern JSON_LINES = Pattern.compile("(?is).*\\.(jsonl|ndjson)(\\.gz|\\.zst)?");

    private static final Failures FAILURES = new Failures(
            ArchiveFormatException::new, ArchiveMismatchException::new, ArchiveFormatException.class::isInstance);

    @Spec
    CommandSpec spec;

    private interface Reading {
        void run() throws IOException;
    }

    @Command(
            name = "pack",
            description = {
                "Streams JSON or JSON Lines into an archive.",
                "Several values in a row become a list. Nesting is limited to " + JsonPacker.MAX_DEPTH + " levels."
            },
            footer = {
                "",
                "Example:",
                "  granule archive pack events.jsonl.gz events.granule",
                "  granule archive pack --key /id users.jsonl users.granule"
            })
    void pack(
            @Parameters(paramLabel = "IN", description = "JSON: plain, gzip or zstd; - for standard input.") Path in,
            @Parameters(paramLabel = "OUT", description = "The archive to create or replace.") Path out,
            @Option(names = "--lines", description = "Make a list even of one value, as for a .jsonl or .ndjson file.")
                    boolean lines,
            @Option(
                            names = "--key",
                            paramLabel = "JSON-POINTER",
                            description =
                                    "Make a table of the rows, each under the string or integer that this leads to in it.")
                    @Nullable
                    String key,
            @Option(names = "--force", description = OutputFile.FORCE_HELP) boolean force)
            throws IOException {
        OutputFile.requireUsable(spec.commandLine(), out, in, OutputFile.Kind.ARCHIVE, force);
        String keyPointer = key == null
                ? null
                : JsonPointer.parse(Objects.requireNonNull(spec.subcommands().get("pack")), key);
        boolean makesList = lines || JSON_LINES.matcher(in.toString()).matches();
        try (TextInput input = TextInput.open(in);
                Progress progress = progress()) {
            if (JsonPacker.pack(new JsonPacker.Job(input, out, makesList, keyPointer), progress) == 0) {
                progress.close();
                spec.commandLine()
                        .getErr()
                        .println("granule: warning: " + input.name() + " has no rows, so the archive is empty");
            }
        } catch (OutOfMemoryError e) {
            throw new BadInputException(
                    "%s: a value is too large for the Java heap of %d MiB; raise that, as with JAVA_TOOL_OPTIONS=-Xmx8g"
                            .formatted(in, Runtime.getRuntime().maxMemory() >> 20),
                    e);
        } catch (IllegalArgumentException overLimit) {
            throw new BadInputException(in + ": " + overLimit.getMessage(), overLimit);
        }
    }

    @Command(
            name = "get",
            description = "Prints an archive, or one value of it, as JSON.",
            footer = {"", "Example:", "  granule archive get people.granule /people/7/name"})
    void get(
            @Parameters(paramLabel = "FILE", description = "The archive.") Path file,
            @Parameters(
                            paramLabel = "JSON-POINTER",
                            arity = "0..1",
                            defaultValue = "",
                            description = "The way to a value; the root if left out.")
                    String typed)
            throws IOException {
        String pointer =
                JsonPointer.parse(Objects.requireNonNull(spec.subcommands().get("get")), typed);
        blaming(file, () -> {
            try (Archive archive = Archive.open(file)) {
                long cycles = JsonPrinter.print(
                        JsonPointer.follow(archive.root(), pointer),
                        spec.commandLine().getOut());
                if (cycles > 0) {
                    spec.commandLine()
                            .getErr()
                            .println("granule: warning: met a cycle in " + cycles
                                    + " places; each is printed as {\"$cycle\":N}, for the value N levels up");
                }
            }
        });
    }

    @Command(
            name = "info",
            description = "Shows an archive's regions, addresses, fillers and bytes per type.",
            footer = {"", "Example:", "  granule archive info people.granule"})
    void info(@Parameters(paramLabel = "FILE", description = "The archive.") Path file) throws IOException {
        blaming(file, () -> {
            try (Arena arena = Arena.ofConfined();
                    Progress progress = progress()) {
                ArchiveInfo info = new ArchiveInfo(ArchiveFile.map(file, arena, FAILURES), progress);
                progress.close();
                info.print(spec.commandLine().getOut());
            }
        });
    }

    @Command(
            name = "verify",
            description = "Checks all of an archive: checksums, objects, pointers and indexes.",
            footer = {"", "Example:", "  granule archive verify people.granule"})
    void verify(@Parameters(paramLabel = "FILE", description = "The archive.") Path file) throws IOException {
        blaming(file, () -> {
            try (Arena arena = Arena.ofConfined();
                    Progress progress = progress()) {
                ArchiveFile.map(file, arena, FAILURES).verify(fraction -> progress.update("verifying", fraction));
            }
        });
        spec.commandLine().getOut().println(file + ": OK");
    }

    private Progress progress() {
        return Progress.on(spec.commandLine().getErr());
    }

    private static void blaming(Path file, Reading reading) throws IOException {
        try {
            reading.run();
        } catch (ArchiveFormatException e) {
            String message = String.valueOf(e.getMessage());
            throw new BadInputException(message.startsWith(file + ": ") ? message : file + ": " + message, e);
        }
    }
}
