package dev.granule.tools.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class ProgressTest {
    @Test
    void drawsEachChangeOnceAndWipesItsLine() {
        assertThat(drawn(true).split("\r\u001B\\[K", -1))
                .containsExactly("", "[############------------]  50% a b", "reading", "");
    }

    @Test
    void isSilentOffATerminal() {
        assertThat(drawn(false)).isEmpty();
    }

    private static String drawn(boolean terminal) {
        StringWriter err = new StringWriter();
        try (Progress progress = new Progress(new PrintWriter(err), terminal)) {
            progress.update("a\nb", 0.5);
            progress.update("a\nb", 0.501);
            progress.update("reading", Double.NaN);
        }
        return err.toString();
    }
}
