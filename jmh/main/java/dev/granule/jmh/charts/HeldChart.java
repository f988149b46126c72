package dev.granule.jmh.charts;

import dev.granule.jmh.charts.Svg.Anchor;
import java.util.List;
import java.util.Locale;

/// Two bars for each allocator: the memory that it holds by itself, and what it holds once it is told to trim.
final class HeldChart {
    private static final double LEFT = 210;
    private static final double RIGHT = Svg.WIDTH - 90;
    private static final int TOP = 92;
    private static final int ROW_HEIGHT = 38;
    private static final int BAR_HEIGHT = 14;

    record Row(String label, double idleMiB, double trimmedMiB) {}

    private HeldChart() {}

    static String draw(String title, String subtitle, String trimLabel, List<Row> rows) {
        Svg svg = new Svg(TOP + rows.size() * ROW_HEIGHT + 8, title, subtitle);
        drawKey(svg, LEFT, Svg.BLUE, "by itself");
        drawKey(svg, LEFT + 100, Svg.GREY, trimLabel);
        double fullMiB = rows.stream()
                .mapToDouble(row -> Math.max(row.idleMiB, row.trimmedMiB))
                .reduce(1, Math::max);
        double y = TOP;
        for (Row row : rows) {
            svg.text(LEFT - 10, y + BAR_HEIGHT + 5, Anchor.END, row.label);
            drawBar(svg, y, row.idleMiB, fullMiB, Svg.BLUE);
            drawBar(svg, y + BAR_HEIGHT + 1, row.trimmedMiB, fullMiB, Svg.GREY);
            y += ROW_HEIGHT;
        }
        return svg.finish();
    }

    private static void drawKey(Svg svg, double x, String colour, String label) {
        svg.box(x, TOP - 26, 12, 12, colour);
        svg.text(x + 18, TOP - 15, Anchor.START, label);
    }

    private static void drawBar(Svg svg, double y, double sizeMiB, double fullMiB, String colour) {
        double width = (RIGHT - LEFT) * Math.max(0, sizeMiB) / fullMiB;
        svg.box(LEFT, y, width, BAR_HEIGHT, colour);
        svg.text(LEFT + width + 6, y + BAR_HEIGHT - 2, Anchor.START, String.format(Locale.ROOT, "%,.0f MiB", sizeMiB));
    }
}
