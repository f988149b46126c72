package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.HeadlessBrowser;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnapshotPageTest {
    private static final String SCRIPT_END = "</script><img src=x onerror=\"document.title='run'\">";

    @Test
    @Tag("long")
    void drawsMapsAndHistogramAndShowsNamesAsTextOnHover(@TempDir Path folder) {
        String page;
        try (CodeHeap heap = CodeHeap.builder().name("<b>heap</b>").build()) {
            // Four blocks of 16 segments fill the one row of the maps.
            heap.allocate(1016, BlockInfo.of(BlockKind.TIER2_METHOD, "<init>").withCompilation("c2", 7));
            MemorySegment hole = heap.allocate(1016);
            heap.allocate(1016, BlockInfo.of(BlockKind.STUB, SCRIPT_END));
            heap.allocate(1016);
            heap.free(hole);
            page = heap.aggregate().toHtml();
        }
        String seen = HeadlessBrowser.evaluate(page, """
                const look = (map, block) => {
                  const canvas = document.querySelector(map), box = canvas.getBoundingClientRect();
                  const x = 92 + (box.width - 92) * (block + 0.5) / 4;
                  canvas.dispatchEvent(new MouseEvent('mousemove', {clientX: box.left + x, clientY: box.top + 5}));
                  const colour = canvas.getContext('2d').getImageData(x, 5, 1, 1).data.slice(0, 3);
                  return colour + ' ' + document.getElementById('tip').innerText.split('\\n').slice(0, -1).join('/');
                };
                return [look('.occupancy', 0), look('.occupancy', 1), look('.occupancy', 2), look('.age', 0),
                  document.querySelector('h2').innerText, document.images.length, document.title,
                  [...document.querySelectorAll('.histogram td')].map(cell => cell.innerText)].join('|');
                """, folder);
        assertThat(seen.split("\\|", -1))
                .containsExactly(
                        "11,94,168 <init>/tier 2 method, active, c2, compilation 7",
                        "238,241,245 free",
                        "230,159,0 " + SCRIPT_END + "/stub, active",
                        "253,231,37 <init>/tier 2 method, active, c2, compilation 7",
                        "<b>heap</b>",
                        "0",
                        "Code heap state",
                        "1 KiB,2 KiB,1 KiB,1,");
        assertThat(page).doesNotContain("http", "@import", "url(");
    }
}
