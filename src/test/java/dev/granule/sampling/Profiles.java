package dev.granule.sampling;

import dev.granule.sampling.format.ProfileData;
import dev.granule.sampling.format.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/// Profiles with known contents, for the tests of the outputs.
final class Profiles {
    /// Has everything that could end a line, a frame, a string or a script.
    static final String AWKWARD_OWNER = "a;b\n\"é\"</script><img src=x onerror=document.title='run'>\u001b[0m";

    static final Instant START = Instant.parse("2025-09-16T10:00:00Z");

    private static final StackTraceElement MAIN = new StackTraceElement("com.example.App", "main", "App.java", 7);
    private static final StackTraceElement PUT = new StackTraceElement("com.example.Cache", "put", "Cache.java", 42);
    private static final StackTraceElement INIT = new StackTraceElement("com.example.Row", "<init>", null, -1);

    private Profiles() {}

    static Profile example() {
        return of(List.of(
                new Site("rows", List.of(INIT, MAIN), false, 500, 6L << 30, 0, 0),
                new Site("cache", List.of(PUT, MAIN), false, 40, 4000, 30, 3000),
                new Site(AWKWARD_OWNER, List.of(PUT), true, 2, 200, 1, 100),
                new Site("(other owners)", List.of(), true, 7, 70, 0, 0)));
    }

    static Profile of(List<Site> sites) {
        return new Profile(new ProfileData(sites, sites.size(), 512 * 1024, START, Duration.ofMillis(1500)));
    }
}
