package dev.granule.monitoring;

import dev.granule.codeheap.AnalyticsFunction;
import dev.granule.codeheap.CodeHeapAnalytics;
import dev.granule.codeheap.report.OpenHeap;
import dev.granule.codeheap.snapshot.HeapTotals;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/// Serves [CodeHeapsMXBean].
final class CodeHeapsMonitor implements CodeHeapsMXBean {
    /// The answer is built in the Java heap of the program that is being watched, which has other uses for it.
    private static final int MAX_ANSWER_CHARS = 32 << 20;

    private final CodeHeapAnalytics analytics = CodeHeapAnalytics.ofAllHeaps();
    private final int maxAnswerChars;

    CodeHeapsMonitor() {
        this(MAX_ANSWER_CHARS);
    }

    CodeHeapsMonitor(int maxAnswerChars) {
        this.maxAnswerChars = maxAnswerChars;
    }

    @Override
    public List<Heap> getHeaps() {
        return OpenHeap.allTotals().stream().map(CodeHeapsMonitor::figuresOf).toList();
    }

    @Override
    public String analytics(String function, long granularityBytes) {
        StringBuilder answer = new StringBuilder();
        try {
            analytics.run(AnalyticsFunction.forName(function), granularityBytes, new Bounded(answer, maxAnswerChars));
        } catch (IOException full) {
            answer.setLength(answer.lastIndexOf("\n") + 1);
            answer.append(full.getMessage()).append('\n');
        }
        return answer.toString();
    }

    @Override
    public String html() {
        return analytics.toHtml();
    }

    private static Heap figuresOf(HeapTotals totals) {
        Map<String, Long> bytes = Map.of(
                "capacityBytes", totals.capacityBytes(),
                "committedBytes", totals.committedBytes(),
                "peakCommittedBytes", totals.peakCommittedBytes(),
                "retainedBytes", totals.retainedBytes(),
                "refaultedBytes", totals.refaultedBytes(),
                "usedBytes", totals.usedBytes(),
                "largestFreeBytes", totals.largestFreeBytes(),
                "highWaterBytes", totals.highWaterBytes());
        Map<String, Long> counts = Map.of(
                "usedBlockCount", totals.usedBlockCount(),
                "freeBlockCount", totals.freeBlockCount(),
                "failedUncommitCount", totals.failedUncommitCount());
        return new Heap(totals.name(), bytes, counts);
    }

    /// Stops the printing by throwing.
    private record Bounded(StringBuilder text, int maxChars) implements Appendable {
        @Override
        public Appendable append(@Nullable CharSequence more) throws IOException {
            String string = String.valueOf(more);
            if (string.length() > maxChars - text.length()) {
                throw new IOException("The report is cut off here, at its limit of " + maxChars
                        + " characters. CodeHeapAnalytics prints all of it from inside the program.");
            }
            text.append(string);
            return this;
        }

        @Override
        public Appendable append(@Nullable CharSequence more, int start, int end) throws IOException {
            return append(String.valueOf(more).substring(start, end));
        }

        @Override
        public Appendable append(char c) throws IOException {
            return append(String.valueOf(c));
        }
    }
}
