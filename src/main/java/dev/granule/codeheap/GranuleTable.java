package dev.granule.codeheap;

import dev.granule.codeheap.GranuleSummary.Share;

/// The blocks of a snapshot, summed up by granule and group. It does not change once it is built.
final class GranuleTable {
    private static final int TIER1 = 0;
    private static final int TIER2 = 1;
    private static final int OTHER = 2;
    private static final int GROUPS = 3;

    final int segmentsPerGranule;
    final int granuleCount;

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
            add(contents.blocks.start(index), contents.blocks.end(index), contents.info(index));
        }
    }

    GranuleSummary get(int granule) {
        long address = contents.addressOf(granule * segmentsPerGranule);
        return new GranuleSummary(address, share(granule, TIER1), share(granule, TIER2), share(granule, OTHER));
    }

    private Share share(int granule, int group) {
        int cell = granule * GROUPS + group;
        return new Share(blockCounts[cell], contents.bytesOf(usedSegments[cell]), newestIds[cell]);
    }

    private void add(int start, int end, BlockInfo info) {
        int group = switch (info.kind()) {
            case TIER1_METHOD -> TIER1;
            case TIER2_METHOD -> TIER2;
            case STUB, ADAPTER, BLOB, DATA -> OTHER;
        };
        for (int from = start; from < end; ) {
            int granule = from / segmentsPerGranule;
            int to = Math.min(end, (granule + 1) * segmentsPerGranule);
            int cell = granule * GROUPS + group;
            blockCounts[cell]++;
            usedSegments[cell] += (char) (to - from);
            newestIds[cell] = Math.max(newestIds[cell], group == OTHER ? 0 : info.compilationId());
            from = to;
        }
    }
}
