package dev.granule.tools.compare;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.malloc.MallocLibrary;
import dev.granule.tools.allocators.peers.Peer;
import dev.granule.tools.trace.TraceFormat;
import dev.granule.tools.trace.events.TraceStats;
import java.io.File;
import java.io.IOException;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/// Checks the names in `--allocators` before any time is spent on the trace.
record AllocatorNames(CommandLine command, String classPath) {
    /// The names as reports spell them, each once.
    List<String> resolve(List<String> names) {
        return names.stream()
                .map(String::strip)
                .map(name -> Peer.named(name)
                        .map(Peer::id)
                        .orElseGet(
                                () -> MallocLibrary.isPath(name) ? requireLibrary(name) : requireAllocatorClass(name)))
                .distinct()
                .toList();
    }

    /// Every peer that has something of its own to show on this trace.
    static List<String> defaultsFor(TraceStats trace) {
        return Stream.of(Peer.values())
                .filter(peer -> peer != Peer.GRANULE_METASPACE || isHotSpotLog(trace))
                .filter(peer -> !peer.needsArenas() || trace.arenas() > 0)
                .map(Peer::id)
                .toList();
    }

    /// Refuses a peer that cannot replay this trace.
    void requireFit(List<String> names, TraceStats trace) {
        String metaspace = Peer.GRANULE_METASPACE.id();
        if (names.contains(metaspace) && !isHotSpotLog(trace)) {
            throw new ParameterException(command, metaspace + " replays only HotSpot's metaspace logs");
        }
    }

    private static boolean isHotSpotLog(TraceStats trace) {
        return trace.format().equals(TraceFormat.HOTSPOT.label());
    }

    /// Only a worker loads it.
    private String requireLibrary(String path) {
        if (!new File(path).isFile()) {
            throw new ParameterException(command, "'" + path + "' is not a file; name a malloc library by its path");
        }
        return path;
    }

    /// Loads the class without running any of its code.
    private String requireAllocatorClass(String name) {
        try (URLClassLoader loader = new URLClassLoader(urls(), Allocator.class.getClassLoader())) {
            var _ = Class.forName(name, false, loader)
                    .asSubclass(Allocator.class)
                    .getConstructor();
            return name;
        } catch (ClassNotFoundException e) {
            String peers = Stream.of(Peer.values()).map(Peer::id).collect(Collectors.joining(", "));
            throw new ParameterException(
                    command,
                    "'" + name + "' is neither a library's path, a class on --class-path nor one of " + peers,
                    e);
        } catch (ClassCastException | NoSuchMethodException e) {
            throw new ParameterException(
                    command,
                    name + " must implement " + Allocator.class.getName()
                            + " and have a public constructor that takes nothing",
                    e);
        } catch (IOException | LinkageError e) {
            throw new ParameterException(command, "cannot load " + name + ": " + e, e);
        }
    }

    private URL[] urls() throws MalformedURLException {
        List<URL> urls = new ArrayList<>();
        for (String entry : classPath.isEmpty() ? new String[0] : classPath.split(File.pathSeparator, -1)) {
            urls.add(Path.of(entry).toUri().toURL());
        }
        return urls.toArray(URL[]::new);
    }
}
