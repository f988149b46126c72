package dev.granule.tools.codeheap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CodeHeapCommandTest {
    private static final String LIST = """
            4711:
            9 4 0 a.B.<init>()V [0x0000000000003008, 0x0000000000003100 - 0x00000000000031c0]
            2 3 1 a.B.a name [with] spaces()I [0x0000000000001008, 0x0000000000001100 - 0x0000000000001400]
            3 0 0 a.B.read()J [0x0000000000002008, 0x0000000000002100 - 0x0000000000002100]
            """;

    @TempDir
    Path folder;

    @Test
    void placesTheMethodsInAddressOrder() throws IOException {
        String names = CliRun.of("codeheap", write(LIST), "methodnames").successfulOut();
        assertThat(names.lines()
                        .filter(line -> line.startsWith("0x"))
                        .map(line -> line.substring(19).replaceAll(" +", " ")))
                .containsExactly(
                        "(+0x00000000) 1024 I tier 1 method inactive c1 2 a.B.a name [with] spaces()I",
                        "(+0x00000400) 256 m tier 1 method active native 3 a.B.read()J",
                        "(+0x00000500) 448 M tier 2 method active c2 9 a.B.<init>()V");
    }

    @Test
    void sweepingLeavesAHoleWhichThePageShowsToo() throws IOException {
        Path page = folder.resolve("heap.html");
        assertThat(CliRun.of("codeheap", write(LIST), "FreeSpace", "--sweep", "--html", page)
                        .successfulOut())
                .containsPattern("All 1 free blocks(?s).*\\(\\+0x00000000\\) +1024");
        assertThat(page).content().contains("\"blocks\":[16,4,0,0,7,1]");
    }

    @Test
    void readsThisJvmsOwnList() throws IOException {
        String list = Outcome.of(
                        ExternalTool.jdk("jcmd"), "" + ProcessHandle.current().pid(), "Compiler.codelist")
                .successfulOut();
        assertThat(CliRun.of("codeheap", write(list), "1k").successfulOut())
                .contains(
                        " bytes in " + (list.lines().count() - 1) + " blocks",
                        "a granule of 1024 bytes",
                        "java.lang.String");
    }

    @Test
    void leavesOutALastLineThatIsCutOff() throws IOException {
        Outcome outcome = CliRun.of("codeheap", write(LIST.substring(0, LIST.length() - 9)), "aggregate");
        assertThat(outcome.successfulOut()).contains("in 2 blocks");
        assertThat(outcome.err()).contains("cut off");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "4711:|list: no methods",
                "hello|list:1: not a line of jcmd Compiler.codelist",
                "1 1 0 a [0x20, 0x10 - 0x10]|list:1: the method's code ends before",
                "1 1 0 a [0x20, 0x30 - 0xfffffffffff]|list:1: the methods add up to more than the limit"
            })
    void namesTheLineAndTheCause(String line, String message) throws IOException {
        Outcome outcome = CliRun.of("codeheap", write(line + "\n"));
        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err()).contains(message).hasLineCount(1);
    }

    @Test
    void doesNotOverwriteItsInput() throws IOException {
        Path list = write(LIST);
        assertThat(CliRun.of("codeheap", list, "--html", list).exitCode()).isEqualTo(2);
        assertThat(list).hasContent(LIST);
    }

    @Test
    void replacesAnotherKindOfFileOnlyByForce() throws IOException {
        Path notes = Files.writeString(folder.resolve("notes"), "mine");
        assertThat(CliRun.of("codeheap", write(LIST), "--html", notes).err()).contains("--force");
        assertThat(notes).hasContent("mine");
        assertThat(CliRun.of("codeheap", write(LIST), "--html", "-").exitCode()).isEqualTo(2);

        CliRun.of("codeheap", write(LIST), "--html", notes, "--force").successfulOut();
        CliRun.of("codeheap", write(LIST), "--html", notes).successfulOut();
        assertThat(notes).content().startsWith("<!doctype html>");
    }

    @Test
    void saysThatAListOfJdk17UnderstatesSizes() throws IOException {
        assertThat(CliRun.of("codeheap", write(LIST)).err()).isEmpty();
        assertThat(CliRun.of("codeheap", write(LIST.replace("008,", "010,"))).err())
                .contains("JDK 17", "about a third under");
    }

    private Path write(String text) throws IOException {
        return Files.writeString(folder.resolve("list"), text);
    }
}
