/// Off-heap memory that goes back to the operating system. Run with `--enable-native-access=dev.granule`.
@SuppressWarnings("requires-automatic") // Agrona has a stable module name, but no descriptor.
module dev.granule {
    requires static java.management;
    requires static java.sql; // Archives store its dates, where it is present.
    requires static jdk.jfr;
    requires jdk.unsupported; // ReflectionFactory, to materialize a class whose constructors all take arguments.
    requires org.agrona;
    requires static transitive org.jspecify;

    exports dev.granule;
    exports dev.granule.archive;
    exports dev.granule.arena;
    exports dev.granule.codecache;
    exports dev.granule.codeheap;
    exports dev.granule.metaspace;
    exports dev.granule.monitoring;
    exports dev.granule.sampling;
    exports dev.granule.trace;
}
