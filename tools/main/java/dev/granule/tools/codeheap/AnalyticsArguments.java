package dev.granule.tools.codeheap;

import dev.granule.codeheap.AnalyticsFunction;
import dev.granule.codeheap.CodeHeapAnalytics;
import dev.granule.text.ByteSize;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/// The arguments `[FUNCTION] [GRANULARITY]`, either of which may be left out.
public record AnalyticsArguments(AnalyticsFunction function, long granularityBytes) {
    public static final String FUNCTION_HELP = "all (the default), aggregate, UsedSpace, FreeSpace, MethodCount,"
            + " MethodSpace, MethodAge, MethodNames or discard, in any letter case.";
    public static final String GRANULARITY_HELP = "The bytes that one character of a map stands for, such as 64 or 16k."
            + " It is 4096 by default, and is adapted to the heap.";

    /// Reads the optional function and granularity.
    ///
    /// @throws ParameterException if an argument is neither
    public static AnalyticsArguments parse(CommandLine command, @Nullable String first, @Nullable String second) {
        boolean sizeAlone = first != null && second == null && first.matches("\\d.*");
        String function = sizeAlone ? null : first;
        String granularity = sizeAlone ? first : second;
        try {
            return new AnalyticsArguments(
                    function == null ? AnalyticsFunction.ALL : AnalyticsFunction.forName(function),
                    granularity == null ? CodeHeapAnalytics.DEFAULT_GRANULARITY_BYTES : ByteSize.parse(granularity));
        } catch (IllegalArgumentException e) {
            throw new ParameterException(command, e.getMessage(), e);
        }
    }
}
