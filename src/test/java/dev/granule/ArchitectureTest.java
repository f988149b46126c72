package dev.granule;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/// The rules of docs/architecture.md.
class ArchitectureTest {
    private static final JavaClasses LIBRARY = new ClassFileImporter()
            .importUrl(MemoryLimitException.class
                    .getProtectionDomain()
                    .getCodeSource()
                    .getLocation());

    /// What each part may use, beside itself and the root package.
    private static final Map<String, Set<String>> BELOW = Map.ofEntries(
            Map.entry("", Set.of()),
            Map.entry("os", Set.of("concurrent")),
            Map.entry("page", Set.of()),
            Map.entry("text", Set.of()),
            Map.entry("concurrent", Set.of()),
            Map.entry("jfr", Set.of("concurrent")),
            Map.entry("pool", Set.of("concurrent")),
            Map.entry("commit", Set.of("os", "concurrent", "text")),
            Map.entry("trace", Set.of("concurrent")),
            Map.entry("chunk", Set.of("os", "concurrent", "commit")),
            Map.entry("sampling", Set.of("os", "concurrent", "commit", "page", "text", "jfr")),
            Map.entry("arena", Set.of("os", "concurrent", "commit", "text", "chunk", "sampling", "jfr", "pool")),
            Map.entry("codeheap", Set.of("os", "concurrent", "commit", "page", "text", "sampling", "jfr", "pool")),
            Map.entry("metaspace", Set.of("arena")),
            Map.entry("codecache", Set.of("os", "concurrent", "commit", "text", "codeheap", "sampling", "jfr")),
            Map.entry("archive", Set.of("os")),
            Map.entry("monitoring", Set.of("arena", "codeheap", "sampling", "pool", "concurrent")));

    @Test
    void partsDependOnlyDownward() {
        List<String> violations = LIBRARY.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(use -> use.getTargetClass().getPackageName().startsWith("dev.granule."))
                .filter(use -> !mayUse(partOf(use.getOriginClass()), partOf(use.getTargetClass())))
                .map(Object::toString)
                .toList();
        assertThat(LIBRARY).hasSizeGreaterThan(100);
        assertThat(violations).isEmpty();
    }

    @Test
    void nothingNeedsTheJdksInternals() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("sun..", "jdk.internal..", "org.agrona.concurrent..")
                .check(LIBRARY);
    }

    private static boolean mayUse(String user, String used) {
        return user.equals(used) || BELOW.get(user).contains(used);
    }

    private static String partOf(JavaClass type) {
        return type.getPackageName().replaceFirst("dev\\.granule\\.?([^.]*).*", "$1");
    }
}
