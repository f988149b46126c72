package dev.granule.codeheap.snapshot;

/// The blocks of a snapshot, summed up by granule and group. It does not change once it is built.
public final class GranuleTable {
    private static final int GROUPS = Group.values().length;

    /// Each block counts in [#ALL], and in one of the others.
    public enum Group {
        ALL,
        TIER1,
        TIER2,
        OTHER
    }

    final int segmentsPerGranule;
    public final int granuleCount;

    private final HeapContents contents;

    /// A granule has at most 65,535 segments, so counts of blocks and of segments fit in 16 bits.
    private final char[] blockCounts;

    private final char[] usedSegments;
    private final long[] newestIds;

    GranuleTable(HeapContents contents, long granularityBytes) {
        int top = contents.blocks.top();
        this.contents = contents;
        segmentsPerGranule = Granularity.segmentsPerGranule(granularityBytes, contents.extent.segmentBytes(), top);
        granuleCount = Math.ceilDiv(top, segmentsPerGranule);
        blockCounts = new char[granuleCount * GROUPS];
        usedSegments = new char[granuleCount * GROUPS];
        newestIds = new long[granuleCount * GROUPS];
        for (int index = 0; index < contents.blocks.size(); index++) {
            add(contents.blocks.start(index), contents.blocks.end(index), contents.label(index));
        }
    }

    public long addressOf(int granule) {
        return contents.addressOf(granule * segmentsPerGranule);
    }

    /// How many blocks of a group touch the granule.
    public int blockCount(int granule, Group group) {
        return blockCounts[cell(granule, group)];
    }

    public long usedBytes(int granule, Group group) {
        return contents.bytesOf(usedSegments[cell(granule, group)]);
    }

    /// The highest compilation id of the group's methods in the granule; 0 for none.
    public long newestCompilationId(int granule, Group group) {
        return newestIds[cell(granule, group)];
    }

    @SuppressWarnings("EnumOrdinal") // Only an index into this table.
    private static int cell(int granule, Group group) {
        return granule * GROUPS + group.ordinal();
    }

    private void add(int start, int end, BlockLabel label) {
        Group group = switch (label.kind()) {
            case TIER1_METHOD -> Group.TIER1;
            case TIER2_METHOD -> Group.TIER2;
            case STUB, ADAPTER, BLOB, DATA -> Group.OTHER;
        };
        long compilationId = group == Group.OTHER ? 0 : label.compilationId();
        for (int from = start; from < end; ) {
            int granule = from / segmentsPerGranule;
            int to = Math.min(end, (granule + 1) * segmentsPerGranule);
            count(cell(granule, group), to - from, compilationId);
            count(cell(granule, Group.ALL), to - from, compilationId);
            from = to;
        }
    }

    private void count(int cell, int segmentCount, long compilationId) {
        blockCounts[cell]++;
        usedSegments[cell] += (char) segmentCount;
        newestIds[cell] = Math.max(newestIds[cell], compilationId);
    }
}
