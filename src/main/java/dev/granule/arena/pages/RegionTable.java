package dev.granule.arena.pages;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import java.util.List;
import org.jspecify.annotations.Nullable;

/// Finds the region of any address, with no lock. Writers need the page heap's lock.
///
/// It is a hash table that is at most a quarter full. The first probe goes by the low bits of the region's number, so
/// neighbours never collide, and it nearly always hits.
///
/// A thread that has a block got it after the block's region was added, so it finds the region in whichever table it
/// reads: a new table is filled before the volatile write that publishes it. Only the lookup of a bad address can race
/// with an addition, and it sees null or a region whose fields are final.
public final class RegionTable {
    private static final int MIN_LENGTH = 64;
    private static final int ROOT_SHIFT = Long.numberOfTrailingZeros(ROOT_BYTES);
    private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

    private volatile @Nullable PageRegion[] table = new PageRegion[MIN_LENGTH];

    /// The slabs of the region at each place of the table, which spares [#likelySlabAt] a load and a comparison.
    private @Nullable Slab[][] slabsByPlace = new Slab[MIN_LENGTH][];

    private int count;

    RegionTable() {}

    /// Nearly always the same as [#slabAt], and otherwise null or some other slab, whose slots do not have that
    /// address. It orders nothing, so a thread that misses must ask [#slabAt].
    public @Nullable Slab likelySlabAt(long address) {
        @Nullable Slab[][] places = slabsByPlace;
        @Nullable Slab[] slabs = places[(int) (address >>> ROOT_SHIFT) & (places.length - 1)];
        return slabs == null ? null : slabs[PageRegion.pageOf(address)];
    }

    /// The slab that an address lies in, if any.
    public @Nullable Slab slabAt(long address) {
        PageRegion region = regionAt(address);
        return region == null ? null : region.slabs[PageRegion.pageOf(address)];
    }

    @Nullable
    PageRegion regionAt(long address) {
        @Nullable PageRegion[] regions = table;
        PageRegion first = regions[(int) (address >>> ROOT_SHIFT) & (regions.length - 1)];
        long start = address & -ROOT_BYTES;
        return first != null && first.address == start ? first : probe(regions, start);
    }

    /// @param all the regions, with the new one
    void add(PageRegion region, List<@Nullable PageRegion> all) {
        if (++count > table.length / 4) {
            rebuild(all);
        } else {
            insert(table, slabsByPlace, region);
        }
    }

    void rebuild(List<@Nullable PageRegion> all) {
        @Nullable PageRegion[] regions = new PageRegion[Math.max(MIN_LENGTH, Integer.highestOneBit(all.size()) * 8)];
        @Nullable Slab[][] places = new Slab[regions.length][];
        count = 0;
        for (PageRegion region : all) {
            if (region != null) {
                insert(regions, places, region);
                count++;
            }
        }
        slabsByPlace = places;
        table = regions;
    }

    private static @Nullable PageRegion probe(@Nullable PageRegion[] regions, long start) {
        for (int index = (int) (start >>> ROOT_SHIFT); ; index += stride(start)) {
            PageRegion region = regions[index & (regions.length - 1)];
            if (region == null || region.address == start) {
                return region;
            }
        }
    }

    private static void insert(@Nullable PageRegion[] regions, @Nullable Slab[][] places, PageRegion region) {
        int index = (int) (region.address >>> ROOT_SHIFT);
        while (regions[index & (regions.length - 1)] != null) {
            index += stride(region.address);
        }
        regions[index & (regions.length - 1)] = region;
        places[index & (regions.length - 1)] = region.slabs;
    }

    /// Odd, so that the probes reach every place.
    private static int stride(long start) {
        return (int) ((start * GOLDEN_RATIO) >>> 40) | 1;
    }
}
