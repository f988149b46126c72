package dev.granule.tools.allocators.peers;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.tools.CliRun;
import dev.granule.tools.allocators.malloc.NativeMalloc;
import org.junit.jupiter.api.Test;

class PeerTest {
    @Test
    void aMissingLibraryIsNamedWithItsPackage() {
        assertThat(NativeMalloc.missing("libgranule-absent.so.9", "libabsent9"))
                .hasValue("libgranule-absent.so.9 is not installed; its Debian package is libabsent9");
    }

    @Test
    void theHelpNamesEveryPeer() {
        String help = CliRun.of("compare", "--help").successfulOut().replaceAll("\\s", "");

        assertThat(Peer.values()).allSatisfy(peer -> assertThat(help).contains(peer.id()));
    }
}
