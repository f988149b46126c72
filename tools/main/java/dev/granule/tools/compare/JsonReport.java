package dev.granule.tools.compare;

import dev.granule.page.JsonText;
import dev.granule.tools.replay.Footprint;
import dev.granule.tools.replay.Timing;
import dev.granule.tools.trace.TraceStats;

/// A comparison as `--json` prints it. What the system does not tell is `null`.
final class JsonReport {
    private final JsonText json = new JsonText();

    private JsonReport() {}

    static JsonText of(Comparison comparison) {
        return new JsonReport().write(comparison);
    }

    private JsonText write(Comparison comparison) {
        comparison.trace().writeTo(json.beginObject().name("trace"));
        json.name("allocators").beginArray();
        for (Comparison.Row row : comparison.rows()) {
            json.beginObject().name("name").value(row.name());
            write(row.timing());
            write(row.footprint(), comparison.trace());
            json.endObject();
        }
        json.endArray().name("absent").beginArray();
        for (Comparison.Absent absent : comparison.absent()) {
            json.beginObject().name("name").value(absent.name());
            json.name("failed").value(!absent.failure().missing());
            json.name("reason").value(absent.failure().reason()).endObject();
        }
        return json.endArray().endObject();
    }

    private void write(Timing timing) {
        json.name("nanosPerOp").value(rounded(timing.medianNanos()));
        json.name("nanosPerOpLow").value(rounded(timing.lowNanos()));
        json.name("nanosPerOpHigh").value(rounded(timing.highNanos()));
        json.name("runs").value(timing.runs());
        json.name("p50Nanos").value(rounded(timing.p50Nanos()));
        json.name("p99Nanos").value(rounded(timing.p99Nanos()));
        json.name("p999Nanos").value(rounded(timing.p999Nanos()));
        json.name("clockNanos").value(rounded(timing.clockNanos()));
    }

    private void write(Footprint footprint, TraceStats trace) {
        known("peakResidentBytes", footprint.peakResidentBytes());
        known("endResidentBytes", footprint.endResidentBytes());
        json.name("peakWaste").value(rounded(Comparison.waste(footprint.peakResidentBytes(), trace.peakLiveBytes())));
        json.name("endWaste").value(rounded(Comparison.waste(footprint.endResidentBytes(), trace.endLiveBytes())));
        known("peakMappings", footprint.peakMappings());
        json.name("javaHeapBytes").value(footprint.javaHeapBytes());
        footprint.figures().forEach((key, figure) -> json.name(key).value((long) figure));
        json.name("notes").beginArray();
        footprint.notes().forEach(json::value);
        json.endArray().name("timeline").beginArray();
        for (Footprint.Point point : footprint.timeline()) {
            json.beginObject()
                    .name("operations")
                    .value(point.operations())
                    .name("liveBytes")
                    .value(point.liveBytes());
            known("residentBytes", point.residentBytes());
            json.endObject();
        }
        json.endArray();
    }

    private void known(String name, long figure) {
        if (figure < 0) {
            json.name(name).value(Double.NaN);
        } else {
            json.name(name).value(figure);
        }
    }

    private static double rounded(double number) {
        return Math.rint(1000 * number) / 1000;
    }
}
