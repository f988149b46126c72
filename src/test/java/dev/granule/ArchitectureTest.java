package dev.granule;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/// The rules of docs/architecture.md.
class ArchitectureTest {
    private static final JavaClasses LIBRARY = new ClassFileImporter()
            .importUrl(MemoryLimitException.class
                    .getProtectionDomain()
                    .getCodeSource()
                    .getLocation());

    private static final Path SOURCES = Path.of("main/java");
    private static final int MAX_CLASSES_PER_PACKAGE = 15;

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
            Map.entry("trace", Set.of("arena")),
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

    @Test
    void packagesHaveNoCycles() {
        assertThat(cycles(JavaClass::getPackageName, _ -> true)).isEmpty();
    }

    /// An exported package is left out, since an API's classes may well mention each other.
    @Test
    void theClassesOfAnInternalPackageHaveNoCycles() throws IOException {
        Set<String> exported = exportedPackages();
        assertThat(cycles(ArchitectureTest::topLevelName, type -> !exported.contains(type.getPackageName())))
                .isEmpty();
    }

    @Test
    void noTwoClassesShareAName() {
        assertThat(topLevelClasses().map(JavaClass::getSimpleName)).doesNotHaveDuplicates();
    }

    @Test
    void anInternalPackageIsSmallAndSaysWhatItIsFor() throws IOException {
        Set<String> exported = exportedPackages();
        Map<String, Long> sizes = topLevelClasses()
                .map(JavaClass::getPackageName)
                .filter(name -> !exported.contains(name))
                .collect(Collectors.groupingBy(name -> name, Collectors.counting()));
        assertThat(sizes).isNotEmpty().allSatisfy((name, size) -> {
            assertThat(size).as(name).isLessThanOrEqualTo(MAX_CLASSES_PER_PACKAGE);
            assertThat(SOURCES.resolve(name.replace('.', '/')).resolve("package-info.java"))
                    .content()
                    .startsWith("/// ");
        });
    }

    /// A dependency that goes through a name would be invisible to the other rules.
    @Test
    void noClassOfTheLibraryIsNamedInAString() throws IOException {
        Set<String> names = topLevelClasses().map(JavaClass::getSimpleName).collect(Collectors.toSet());
        List<String> found = new ArrayList<>();
        try (Stream<Path> files = Files.walk(SOURCES)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                Pattern.compile("\"dev[./]granule[./](?:[a-z0-9]+[./])+([A-Z]\\w*)")
                        .matcher(Files.readString(file))
                        .results()
                        .filter(match -> names.contains(match.group(1)))
                        .forEach(match -> found.add(file + ": " + match.group()));
            }
        }
        assertThat(found).isEmpty();
    }

    /// The groups that can be reached from themselves, through the dependencies among the chosen classes.
    private static Set<String> cycles(Function<JavaClass, String> groupOf, Predicate<JavaClass> chosen) {
        Map<String, Set<String>> uses = new HashMap<>();
        for (JavaClass type : LIBRARY) {
            Set<String> used = uses.computeIfAbsent(groupOf.apply(type), _ -> new HashSet<>());
            type.getDirectDependenciesFromSelf().stream()
                    .map(Dependency::getTargetClass)
                    .map(JavaClass::getBaseComponentType)
                    .filter(target -> chosen.test(type) && LIBRARY.contain(target.getName()))
                    .map(groupOf)
                    .filter(group -> !group.equals(groupOf.apply(type)))
                    .forEach(used::add);
        }
        assertThat(uses.values()).anyMatch(used -> !used.isEmpty());
        Set<String> cyclic = new TreeSet<>();
        for (String start : uses.keySet()) {
            Set<String> reached = new HashSet<>(uses.get(start));
            while (reached.addAll(
                    reached.stream().flatMap(group -> uses.get(group).stream()).toList())) {
                // until nothing new is reached
            }
            if (reached.contains(start)) {
                cyclic.add(start);
            }
        }
        return cyclic;
    }

    private static Stream<JavaClass> topLevelClasses() {
        return LIBRARY.stream()
                .filter(type -> type.isTopLevelClass() && !type.getSimpleName().endsWith("-info"));
    }

    private static String topLevelName(JavaClass type) {
        return type.getName().replaceFirst("\\$.*", "");
    }

    private static Set<String> exportedPackages() throws IOException {
        return Pattern.compile("exports ([\\w.]+);")
                .matcher(Files.readString(SOURCES.resolve("module-info.java")))
                .results()
                .map(match -> match.group(1))
                .collect(Collectors.toSet());
    }

    private static boolean mayUse(String user, String used) {
        return user.equals(used) || BELOW.get(user).contains(used);
    }

    private static String partOf(JavaClass type) {
        return type.getPackageName().replaceFirst("dev\\.granule\\.?([^.]*).*", "$1");
    }
}
