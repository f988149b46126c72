package dev.granule.tools.jit;

import static java.lang.constant.ConstantDescs.CD_int;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.codecache.CodeCache;
import dev.granule.testkit.NeedsCodeCache;
import java.lang.classfile.ClassFile;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.Opcode;
import java.lang.classfile.instruction.StackInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// The corners that random programs seldom or never reach.
@NeedsCodeCache
class TemplateCompilerTest {
    private final CodeCache cache = CodeCache.builder().build();

    @TempDir
    Path folder;

    @AfterEach
    void verifyAndClose() {
        try (cache) {
            cache.verify();
        }
    }

    @Test
    void dividesAndSwitchesAtTheEdgesAsJavaDoes() throws Exception {
        Path classFile = Javac.compile(folder, "Edges", """
                public class Edges {
                    public static int idiv(int a, int b) { return a / b; }
                    public static int irem(int a, int b) { return a % b; }
                    public static long ldiv(long a, long b) { return a / b; }
                    public static long lrem(long a, long b) { return a % b; }
                    public static int table(int a, int b) {
                        switch (a) { case 0x7ffffffd: return 1; case 0x7ffffffe: return 2; case 0x7fffffff: return 3; }
                        switch (b) { case 0x80000000: return 4; case 0x80000001: return 5; case 0x80000003: return 6; }
                        return 7;
                    }
                    public static long jdk(long a, int b) { return Math.floorMod(a, b) + Integer.bitCount(b); }
                }
                """);
        long[] values = {0, 1, -1, 7, -7, 1L << 32, Integer.MIN_VALUE, Integer.MAX_VALUE, Long.MIN_VALUE};
        try (Oracle oracle = new Oracle(cache, classFile)) {
            for (String name : List.of("idiv", "irem", "ldiv", "lrem", "table", "jdk")) {
                for (long a : values) {
                    for (long b : values) {
                        oracle.check(name, a, b);
                    }
                }
            }
            assertThat(oracle.check("idiv", Integer.MIN_VALUE, -1)).isEqualTo((long) Integer.MIN_VALUE);
            assertThat(oracle.check("lrem", 1, 0)).isEqualTo(ArithmeticException.class);
        }
    }

    @Test
    void selectsMethodsAsTheJvmDoes() throws Exception {
        Javac.compile(folder, "other/Far", """
                package other;
                public class Far {
                    int hidden() { return 1; }
                    public int viaHidden() { return hidden(); }
                    public static class Opened extends Far { public int hidden() { return 2; } }
                }
                """);
        Path classFile = Javac.compile(folder, "Dispatch", """
                public class Dispatch {
                    interface Top { default int id() { return secret(); } private int secret() { return 3; } }
                    interface Left extends Top { default int id() { return 10 + Top.super.id(); } }
                    interface Right extends Top { static int make() { return 4; } }
                    static class Diamond implements Right, Left {}
                    static class Plain { public int id() { return 5; } public int hashCode() { return 6; } }
                    static class ClassWins extends Plain implements Left {}
                    static class Unrelated extends other.Far { int hidden() { return 7; } }
                    static class Transitive extends other.Far.Opened { public int hidden() { return 8; } }
                    public static int run(int which) {
                        Top top = which == 0 ? new Diamond() : which == 1 ? new ClassWins() : null;
                        return switch (which) {
                            case 0, 1, 2 -> top.id();
                            case 3 -> new Diamond().id() + Right.make();
                            case 4 -> new Unrelated().viaHidden();
                            case 5 -> new Transitive().viaHidden();
                            case 6 -> ((Top) new ClassWins()).hashCode();
                            default -> top == null ? 9 : 0;
                        };
                    }
                }
                """);
        try (Oracle oracle = new Oracle(cache, classFile)) {
            List<Object> expected = List.of(13L, 5L, NullPointerException.class, 17L, 1L, 8L, 6L, 9L);
            for (int which = 0; which < expected.size(); which++) {
                assertThat(oracle.check("run", which)).isEqualTo(expected.get(which));
            }
        }
    }

    /// javac uses most of these only with arrays and fields.
    @ParameterizedTest
    @CsvSource({"POP,3", "POP2,2", "SWAP,4", "DUP,5", "DUP_X1,5", "DUP_X2,5", "DUP2,6", "DUP2_X1,6", "DUP2_X2,6"})
    void shufflesTheStack(Opcode opcode, int depthAfter) throws Exception {
        Path classFile = assemble(code -> {
            code.iconst_1().iconst_2().iconst_3().iconst_4().with(StackInstruction.of(opcode));
            for (int depth = depthAfter; depth > 1; depth--) {
                code.bipush(10).imul().iadd();
            }
            code.ireturn();
        });
        try (Oracle oracle = new Oracle(cache, classFile)) {
            assertThat(oracle.check("run").toString()).hasSize(depthAfter);
        }
    }

    @Test
    void refusesBytecodeThatWouldCallThroughAnInteger() throws Exception {
        Path classFile = assemble(code -> code.iconst_1()
                .invokevirtual(ClassDesc.of("java.lang.Object"), "hashCode", MethodTypeDesc.of(CD_int))
                .ireturn());
        Program program = new Program(cache, classFile);
        assertThatThrownBy(program.handle(program.entryPoints().getFirst())::call)
                .isInstanceOf(UnsupportedCodeException.class)
                .hasMessageContaining("Assembled fails verification");
    }

    private Path assemble(Consumer<CodeBuilder> body) throws Exception {
        int flags = ClassFile.ACC_PUBLIC | ClassFile.ACC_STATIC;
        byte[] bytes = ClassFile.of()
                .build(
                        ClassDesc.of("Assembled"),
                        type -> type.withMethodBody("run", MethodTypeDesc.of(CD_int), flags, body));
        return Files.write(folder.resolve("Assembled.class"), bytes);
    }
}
