/// Off-heap memory that goes back to the operating system. Run with `--enable-native-access=dev.granule`.
@SuppressWarnings("requires-automatic") // Agrona has a stable module name, but no descriptor.
module dev.granule {
    requires java.management;
    requires jdk.jfr;
    requires org.agrona;
    requires static transitive org.jspecify;

    exports dev.granule;
    exports dev.granule.arena;
    exports dev.granule.codecache;
    exports dev.granule.codeheap;
    exports dev.granule.metaspace;
    exports dev.granule.monitoring;
    exports dev.granule.sampling;
    exports dev.granule.trace;
}
