package dev.granule.codeheap;

import java.util.Arrays;

/// What [CodeHeapAnalytics] can be asked to do.
public enum AnalyticsFunction {
    /// Aggregates, prints every report, and discards.
    ALL("all"),
    /// Takes the snapshot that the reports are printed from, and prints its totals.
    AGGREGATE("aggregate"),
    /// Lists the 50 largest used blocks.
    USED_SPACE("UsedSpace"),
    /// Lists the free blocks, the ten largest, and the ten largest that removing only methods would make.
    FREE_SPACE("FreeSpace"),
    /// Maps the number of blocks in each granule.
    METHOD_COUNT("MethodCount"),
    /// Maps how full each granule is.
    METHOD_SPACE("MethodSpace"),
    /// Maps the age of the youngest method in each granule.
    METHOD_AGE("MethodAge"),
    /// Lists every used block.
    METHOD_NAMES("MethodNames"),
    /// Lets go of the snapshot.
    DISCARD("discard");

    private final String commandName;

    AnalyticsFunction(String commandName) {
        this.commandName = commandName;
    }

    /// The function with this name, such as `UsedSpace` or `USED_SPACE`, in any letter case.
    ///
    /// @throws IllegalArgumentException if there is none; the message lists the names
    public static AnalyticsFunction forName(String name) {
        for (AnalyticsFunction function : values()) {
            if (function.commandName.equalsIgnoreCase(name) || function.name().equalsIgnoreCase(name)) {
                return function;
            }
        }
        throw new IllegalArgumentException("'" + name + "' is not one of " + Arrays.toString(values()));
    }

    /// The name on the command line, such as `UsedSpace`.
    @Override
    public String toString() {
        return commandName;
    }
}
