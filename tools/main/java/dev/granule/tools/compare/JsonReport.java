package dev.granule.tools.compare;

import dev.granule.page.JsonText;
import dev.granule.tools.measure.Footprint;
import dev.granule.tools.measure.Timing;

/// A comparison as `--json` prints it. What the system does not tell is `null`.
final class JsonReport {
    private final JsonText json = new JsonText();

    private JsonReport() {}

    static JsonText of(Comparison comparison) {
        return new JsonReport().write(comparison);
    }

    private JsonText write(Comparison comparison) {
        comparison.trace().writeTo(json.beginObject().name("trace"));
        writeReplay(comparison);
        json.name("verdict").beginObject();
        Verdict.of(comparison).forEach(this::write);
        json.endObject().name("warnings").beginArray();
        comparison.warnings().forEach(json::value);
        json.endArray().name("allocators").beginArray();
        for (Comparison.Row row : comparison.rows()) {
            json.beginObject().name("name").value(row.name());
            json.name("confined").value(comparison.isConfined(row));
            write(row.timing());
            write(row.footprint(), comparison);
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

    private void writeReplay(Comparison comparison) {
        json.name("replay").beginObject();
        json.name("copies").value(comparison.copies()).name("threads").value(comparison.threads());
        Timing overhead = comparison.overhead();
        if (overhead != null) {
            json.name("overhead").beginObject();
            write(overhead);
            json.endObject();
        }
        json.endObject();
    }

    private void write(Verdict verdict) {
        json.name(verdict.measure().key).beginObject();
        json.name("name").value(verdict.best().name());
        json.name("withinNoise").beginArray();
        verdict.level().forEach(row -> json.value(row.name()));
        json.endArray().name("text").value(verdict.sentence()).endObject();
    }

    private void write(Timing timing) {
        json.name("nanosPerOp").value(rounded(timing.medianNanos()));
        json.name("nanosPerOpLow").value(rounded(timing.lowNanos()));
        json.name("nanosPerOpHigh").value(rounded(timing.highNanos()));
        json.name("opsPerSecond").value(Math.round(timing.opsPerSecond()));
        json.name("cpuNanosPerOp").value(rounded(timing.cpuNanos()));
        json.name("threads").value(timing.threads());
        json.name("runs").value(timing.runs());
        json.name("p50Nanos").value(rounded(timing.p50Nanos()));
        json.name("p99Nanos").value(rounded(timing.p99Nanos()));
        json.name("p999Nanos").value(rounded(timing.p999Nanos()));
        json.name("clockNanos").value(rounded(timing.clockNanos()));
    }

    private void write(Footprint footprint, Comparison comparison) {
        known("peakResidentBytes", footprint.peakResidentBytes());
        known("endResidentBytes", footprint.endResidentBytes());
        json.name("peakWaste")
                .value(rounded(Comparison.waste(footprint.peakResidentBytes(), comparison.peakLiveBytes())));
        json.name("endWaste").value(rounded(Comparison.waste(footprint.endResidentBytes(), comparison.endLiveBytes())));
        known("endWasteBytes", Comparison.wasteBytes(footprint.endResidentBytes(), comparison.endLiveBytes()));
        json.name("idleCpuNanos").value(footprint.idleCpuNanos());
        known("peakMappings", footprint.peakMappings());
        json.name("javaHeapBytes").value(footprint.javaHeapBytes());
        json.name("endJavaHeapBytes").value(footprint.endJavaHeapBytes());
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
