package dev.granule.os;

import java.lang.foreign.MemorySegment;
import java.util.Set;

/// Which back end this JVM uses, and whether it lets Granule at native memory.
public final class Platform {
    private static final String BACKEND_PROPERTY = "granule.backend";

    /// The processors whose `mmap` constants are those in [SystemCalls].
    private static final Set<String> ARCHITECTURES = Set.of("amd64", "x86_64", "aarch64", "riscv64");

    private Platform() {}

    /// True where Granule makes Linux system calls itself; false where it uses the portable back end.
    ///
    /// @throws IllegalArgumentException if `granule.backend` has an unknown value
    public static boolean isNative() {
        String backend = System.getProperty(BACKEND_PROPERTY, "auto");
        return switch (backend) {
            case "auto" ->
                "Linux".equals(System.getProperty("os.name")) && ARCHITECTURES.contains(System.getProperty("os.arch"));
            case "portable" -> false;
            default ->
                throw new IllegalArgumentException(
                        "-D" + BACKEND_PROPERTY + " must be auto or portable, not \"" + backend + "\"");
        };
    }

    /// The operating system and processor, for messages.
    public static String description() {
        return System.getProperty("os.name") + " " + System.getProperty("os.arch");
    }

    /// Call this before the first use of [RawMemory]: a denial inside a class initializer would surface as an
    /// `Error` that names no flag.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static void requireNativeAccess() {
        try {
            var _ = MemorySegment.NULL.reinterpret(0);
        } catch (IllegalCallerException denied) {
            Module module = Platform.class.getModule();
            String name = module.isNamed() ? module.getName() : "ALL-UNNAMED";
            throw new IllegalCallerException(
                    "Granule needs native access: start the JVM with --enable-native-access=" + name, denied);
        }
    }
}
