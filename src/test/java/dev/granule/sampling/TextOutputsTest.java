package dev.granule.sampling;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class TextOutputsTest {
    private static final String AWKWARD_LEAF = "[a_b_\"é\"</script><img src=x onerror=document.title='run'>_[0m]";

    @Test
    void collapsedStacksHaveOneLineForEachSite() throws IOException {
        assertThat(written(ProfileFormat.COLLAPSED).lines())
                .containsExactly(
                        "com.example.App.main:7;com.example.Cache.put:42;[cache] 4000",
                        "(truncated);com.example.Cache.put:42;" + AWKWARD_LEAF + " 200",
                        "com.example.App.main:7;com.example.Row.<init>;[rows] 6442450944",
                        "(other stacks);[(other owners)] 70");
    }

    @Test
    void liveCollapsedStacksLeaveDeadSitesOut() throws IOException {
        assertThat(written(ProfileFormat.COLLAPSED_LIVE).lines())
                .containsExactly(
                        "com.example.App.main:7;com.example.Cache.put:42;[cache] 3000",
                        "(truncated);com.example.Cache.put:42;" + AWKWARD_LEAF + " 100");
    }

    @Test
    void theTablePutsTheLargestLiveSiteFirst() throws IOException {
        assertThat(written(ProfileFormat.TEXT)).doesNotContain("\u001b").startsWith("""
                3.0 KiB live of 6.0 GiB allocated in 1.5 s (samples: 4, interval: 512.0 KiB)

                       live        blocks   allocated          blocks  owner and stack
                    2.9 KiB            30     3.9 KiB              40  cache
                                                                         com.example.Cache.put:42
                                                                         com.example.App.main:7
                      100 B             1       200 B               2  a;b_
                """.stripTrailing());
    }

    @ParameterizedTest
    @EnumSource
    void leavesTheCallersStreamOpen(ProfileFormat format) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream() {
            @Override
            public void close() {
                throw new AssertionError("closed");
            }
        };
        Profiles.example().write(out, format);
        assertThat(out.size()).isPositive();
        assertThat(ProfileFormat.forName(format.toString())).isEqualTo(format);
    }

    @ParameterizedTest
    @CsvSource({
        "memory.pb.gz, PPROF",
        "html, PPROF",
        "site.html/memory, PPROF",
        "Memory.HTML, HTML",
        "memory.folded, COLLAPSED",
        "alive.collapsed, COLLAPSED",
        "live.collapsed, COLLAPSED_LIVE",
        "memory.live.folded, COLLAPSED_LIVE",
        "memory.jfr, JFR",
        "memory.txt, TEXT"
    })
    void theFileNameChoosesTheFormat(String name, ProfileFormat format) {
        assertThat(ProfileFormat.forFile(Path.of(name))).isEqualTo(format);
    }

    @Test
    void anUnknownFormatGetsTheChoices() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ProfileFormat.forName("svg"))
                .withMessageContainingAll("'svg'", "pprof", "collapsed-live");
    }

    private static String written(ProfileFormat format) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        Profiles.example().write(out, format);
        return out.toString(UTF_8);
    }
}
