package dev.granule.codeheap.report;

/// The characters of the maps.
final class MapSymbols {
    static final int OLDEST = 8;

    static final String TYPE_LEGEND = """
            A granule is one segment here, so each character is the type of the block in it:
              m  tier 1 method    M  tier 2 method    S  stub    A  adapter    B  blob    D  data
              C  under construction    I  inactive    X  deoptimized    blank  free""";

    private MapSymbols() {}

    static char count(int blockCount) {
        return blockCount == 0 ? ' ' : blockCount > 15 ? '*' : Character.forDigit(blockCount, 16);
    }

    static char space(long usedBytes, long granuleBytes) {
        return usedBytes == 0 ? ' ' : usedBytes == granuleBytes ? '*' : (char) ('0' + 10 * usedBytes / granuleBytes);
    }

    static char age(long compilationId, long newestId) {
        return compilationId == 0 ? ' ' : (char) ('0' + ageClass(compilationId, newestId));
    }

    /// 0 for the youngest 1/256 of the ids, then each class twice as long as the last, up to 8 for the older half.
    static int ageClass(long compilationId, long newestId) {
        int age = 0;
        while (compilationId < oldestIdOf(age, newestId)) {
            age++;
        }
        return age;
    }

    /// The lowest id that is in this age class or a younger one.
    static long oldestIdOf(int age, long newestId) {
        return newestId - (newestId >> (OLDEST - age));
    }
}
