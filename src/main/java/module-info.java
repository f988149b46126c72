/// Off-heap memory that goes back to the operating system. Run with `--enable-native-access=dev.granule`.
module dev.granule {
    requires org.agrona;
    requires static transitive org.jspecify;

    exports dev.granule;
}
