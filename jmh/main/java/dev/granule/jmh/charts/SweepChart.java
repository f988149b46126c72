package dev.granule.jmh.charts;

import dev.granule.jmh.charts.Svg.Anchor;
import java.util.DoubleSummaryStatistics;
import java.util.List;

/// Granule's speed over the JDK's in each cell of Sweep, by the bytes of the whole request. Both axes are logarithmic.
final class SweepChart {
    private static final int HEIGHT = 400;
    private static final double LEFT = 64;
    private static final double RIGHT = Svg.WIDTH - 44;
    private static final double TOP = 92;
    private static final double BOTTOM = HEIGHT - 56;
    private static final String GRID = "#e3e6e9";

    /// Each is 16 times the one before.
    private static final List<String> SIZE_LABELS =
            List.of("16 B", "256 B", "4 KiB", "64 KiB", "1 MiB", "16 MiB", "256 MiB");

    private record Cell(double totalBytes, boolean oneBlock, double speed) {}

    private final Svg svg = new Svg(
            HEIGHT,
            "An arena for each request: Granule's speed over the JDK's",
            "Open, allocate zeroed blocks, write to each page, and close. Above the line, Granule is faster.");

    // The powers of two at the bottom and the top.
    private final int lowPower;
    private final int highPower;

    private SweepChart(DoubleSummaryStatistics speeds) {
        lowPower = (int) Math.min(-1, Math.floor(log2(speeds.getMin())));
        highPower = (int) Math.max(1, Math.ceil(log2(speeds.getMax())));
    }

    static String draw(Results granule, Results jdk) {
        List<Cell> cells = granule.rows().stream()
                .map(row -> row.param("shape"))
                .map(shape -> cell(shape, jdk.score("shape", shape) / granule.score("shape", shape)))
                .toList();
        SweepChart chart =
                new SweepChart(cells.stream().mapToDouble(Cell::speed).summaryStatistics());
        chart.drawAxes();
        chart.drawLegend();
        cells.forEach(chart::drawCell);
        return chart.svg.finish();
    }

    private static Cell cell(String shape, double speed) {
        String[] parts = shape.split("x", -1);
        long blockCount = Long.parseLong(parts[1]);
        return new Cell((double) (Long.parseLong(parts[0]) * blockCount), blockCount == 1, speed);
    }

    private void drawAxes() {
        for (int tick = 0; tick < SIZE_LABELS.size(); tick++) {
            double x = x(Math.pow(16, tick + 1));
            svg.box(x, TOP, 1, BOTTOM - TOP, GRID);
            svg.text(x, BOTTOM + 20, Anchor.MIDDLE, SIZE_LABELS.get(tick));
        }
        svg.text((LEFT + RIGHT) / 2, BOTTOM + 42, Anchor.MIDDLE, "Bytes in the whole request");
        for (int power = lowPower; power <= highPower; power++) {
            double y = y(Math.pow(2, power));
            svg.box(LEFT, y, RIGHT - LEFT, 1, power == 0 ? Svg.INK : GRID);
            svg.text(LEFT - 10, y + 5, Anchor.END, (power < 0 ? "1/" : "") + (1L << Math.abs(power)) + "×");
        }
    }

    private void drawLegend() {
        svg.dot(LEFT + 4, TOP - 20, Svg.BLUE);
        svg.text(LEFT + 14, TOP - 15, Anchor.START, "one block");
        svg.dot(LEFT + 104, TOP - 20, Svg.ORANGE);
        svg.text(LEFT + 114, TOP - 15, Anchor.START, "several blocks");
    }

    private void drawCell(Cell cell) {
        svg.dot(x(cell.totalBytes), y(cell.speed), cell.oneBlock ? Svg.BLUE : Svg.ORANGE);
    }

    private static double x(double bytes) {
        double ticks = log2(bytes) / 4 - 1;
        return LEFT + (RIGHT - LEFT) * ticks / (SIZE_LABELS.size() - 1);
    }

    private double y(double speed) {
        return BOTTOM - (BOTTOM - TOP) * (log2(speed) - lowPower) / (highPower - lowPower);
    }

    private static double log2(double number) {
        return Math.log(number) / Math.log(2);
    }
}
