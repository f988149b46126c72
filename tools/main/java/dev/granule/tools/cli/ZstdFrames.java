package dev.granule.tools.cli;

import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.util.Native;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/// Recognises and decompresses zstd, through a native library that has to be unpacked before it can be loaded.
final class ZstdFrames {
    private static final int FRAME_MAGIC = 0xFD2FB528;

    /// With any last digit. `pzstd` puts such a frame before each of its own.
    private static final int SKIPPABLE_FRAME_MAGIC = 0x184D2A50;

    /// The most that `zstd --long` can ask for: a window of 2 GiB.
    private static final int MAX_WINDOW_LOG = 31;

    private ZstdFrames() {}

    /// Whether `in`, which must support marks, begins with a frame. Nothing is consumed.
    static boolean begin(InputStream in) throws IOException {
        in.mark(Integer.BYTES);
        int magic = in.read() | in.read() << 8 | in.read() << 16 | in.read() << 24;
        in.reset();
        return magic == FRAME_MAGIC || (magic & ~0xF) == SKIPPABLE_FRAME_MAGIC;
    }

    static InputStream decompress(InputStream in) throws IOException {
        loadLibrary();
        return new ZstdInputStream(in).setLongMax(MAX_WINDOW_LOG);
    }

    /// Hardened systems mount their temporary folder `noexec`, so the home folder is tried too. The file is removed
    /// as soon as it is loaded.
    private static void loadLibrary() throws IOException {
        String home = System.getProperty("user.home");
        List<String> folders = List.of(Scratch.folder().toString(), home + "/.cache", home);
        LinkageError failure = null;
        for (String folder : folders) {
            try {
                Native.load(new File(folder));
                return;
            } catch (LinkageError e) {
                failure = e;
            }
        }
        throw new IOException(
                "zstd's library does not load from " + String.join(" or ", folders) + "; set TMPDIR to a writable"
                        + " folder that is not mounted noexec, or decompress the file with zstd -d",
                failure);
    }
}
