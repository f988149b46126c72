package dev.granule.jmh.charts;

import dev.granule.page.HtmlPage;
import java.util.Locale;

/// A picture with a heading, to which shapes are added. It brings its own white, so it can be read on a dark page.
final class Svg {
    static final int WIDTH = 720;
    static final int MARGIN = 16;
    static final String BLUE = "#1769aa";
    static final String ORANGE = "#d9730d";
    static final String GREY = "#a5adb5";
    static final String INK = "#222";

    /// Which part of a text stands at its position.
    enum Anchor {
        START,
        MIDDLE,
        END
    }

    private final StringBuilder markup = new StringBuilder();

    Svg(int height, String title, String subtitle) {
        add("""
            <svg xmlns="http://www.w3.org/2000/svg" width="%1$s" height="%2$s" viewBox="0 0 %1$s %2$s" role="img"
                font-family="sans-serif" font-size="13" fill="%3$s">
            <title>%4$s</title>
            <rect width="%1$s" height="%2$s" fill="#fff"/>
            <text x="%5$s" y="28" font-size="16" font-weight="bold">%4$s</text>""".formatted(WIDTH, height, INK, HtmlPage.escape(title), MARGIN));
        text(MARGIN, 48, Anchor.START, subtitle);
    }

    void text(double x, double y, Anchor anchor, String text) {
        String side = anchor.name().toLowerCase(Locale.ROOT);
        add("<text x=\"%s\" y=\"%s\" text-anchor=\"%s\">%s</text>"
                .formatted(round(x), round(y), side, HtmlPage.escape(text)));
    }

    void box(double x, double y, double width, double height, String colour) {
        add("<rect x=\"%s\" y=\"%s\" width=\"%s\" height=\"%s\" fill=\"%s\"/>"
                .formatted(round(x), round(y), round(width), round(height), colour));
    }

    void dot(double x, double y, String colour) {
        add("<circle cx=\"%s\" cy=\"%s\" r=\"4.5\" fill=\"%s\"/>".formatted(round(x), round(y), colour));
    }

    String finish() {
        return markup + "</svg>\n";
    }

    private void add(String element) {
        markup.append(element).append('\n');
    }

    private static double round(double pixels) {
        return Math.rint(10 * pixels) / 10;
    }
}
