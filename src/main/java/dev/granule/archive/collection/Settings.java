package dev.granule.archive.collection;

import java.lang.invoke.MethodHandles;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.SynchronousQueue;
import org.jspecify.annotations.Nullable;

/// What a collection's constructor was told.
///
/// @param option access order for a linked map, and fairness for a queue
/// @param defaults those of a `Properties`
public record Settings(
        @Nullable Comparator<?> comparator,
        int capacity,
        boolean option,
        @Nullable Properties defaults) {
    public static final Settings NONE = new Settings(null, 0, false, null);

    public static Settings of(Object collection) {
        return switch (collection) {
            case SortedSet<?> set -> sortedBy(set.comparator());
            case SortedMap<?, ?> map -> sortedBy(map.comparator());
            case PriorityQueue<?> queue -> sortedBy(queue.comparator());
            case PriorityBlockingQueue<?> queue -> sortedBy(queue.comparator());
            case ArrayBlockingQueue<?> queue -> new Settings(null, capacityOf(queue), SerialProbe.isFair(queue), null);
            case SynchronousQueue<?> queue -> new Settings(null, 0, SerialProbe.isFair(queue), null);
            case LinkedBlockingQueue<?> queue -> new Settings(null, capacityOf(queue), false, null);
            case LinkedBlockingDeque<?> queue -> new Settings(null, capacityOf(queue), false, null);
            case LinkedHashMap<?, ?> map -> isAccessOrdered(map) ? new Settings(null, 0, true, null) : NONE;
            case Properties properties -> new Settings(null, 0, false, defaultsOf(properties));
            default -> NONE;
        };
    }

    public boolean ignoresCase() {
        return String.CASE_INSENSITIVE_ORDER.equals(comparator)
                || String.CASE_INSENSITIVE_ORDER.reversed().equals(comparator);
    }

    private static Settings sortedBy(@Nullable Comparator<?> comparator) {
        return new Settings(comparator, 0, false, null);
    }

    private static int capacityOf(BlockingQueue<?> queue) {
        return Math.clamp((long) queue.size() + queue.remainingCapacity(), 1, Integer.MAX_VALUE);
    }

    /// The defaults are a protected field, which is read as the subclass itself would read it.
    private static @Nullable Properties defaultsOf(Properties properties) {
        Class<?> type = properties.getClass();
        if (type == Properties.class) {
            // The probe would pass over defaults that are also one of the values.
            Properties empty = (Properties) properties.clone();
            empty.clear();
            return SerialProbe.defaultsOf(empty);
        }
        try {
            Settings.class.getModule().addReads(type.getModule());
            return (Properties) MethodHandles.privateLookupIn(type, MethodHandles.lookup())
                    .findVarHandle(Properties.class, "defaults", Properties.class)
                    .get(properties);
        } catch (IllegalAccessException packageNotOpen) {
            // Such a subclass is stored only if it has no fields, and then the probe is right.
            return SerialProbe.defaultsOf(properties);
        } catch (NoSuchFieldException e) {
            throw new LinkageError("Properties has no defaults", e);
        }
    }

    /// No method tells this, but an emptied clone shows it. A subclass may react to being filled, so it is not
    /// tried.
    private static boolean isAccessOrdered(LinkedHashMap<?, ?> map) {
        if (map.getClass() != LinkedHashMap.class) {
            return SerialProbe.isAccessOrdered(map);
        }
        @SuppressWarnings("unchecked") // It is emptied first.
        LinkedHashMap<Boolean, Boolean> clone = (LinkedHashMap<Boolean, Boolean>) map.clone();
        clone.clear();
        clone.put(false, false);
        clone.put(true, true);
        clone.put(false, true);
        return clone.firstEntry().getKey();
    }
}
