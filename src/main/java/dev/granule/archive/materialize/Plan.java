package dev.granule.archive.materialize;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Schema;
import dev.granule.archive.plan.Planner;
import dev.granule.archive.plan.ReadOptions;
import dev.granule.archive.reflect.Target;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/// Materializes one declared type, from any archive. It keeps the recipes for each schema that it has met, and nothing
/// of the archives themselves. Thread-safe.
public final class Plan {
    /// A program that meets more schemas than this starts over, so that the plans cannot fill the heap.
    private static final int MAX_SCHEMAS = 32;

    private final Target declared;
    private final ReadOptions options;
    private final Map<Schema, Planner> planners = new ConcurrentHashMap<>();

    public Plan(Target declared, ReadOptions options) {
        this.declared = declared;
        this.options = options;
    }

    /// The Java object for a pointer that is not null.
    public Object materialize(Image image, long pointer) {
        try {
            return build(image, pointer, plannerFor(image.schema()));
        } catch (RuntimeException e) {
            throw image.memory().scope().isAlive() ? e : new IllegalStateException("the archive is closed", e);
        }
    }

    /// The Java object for a primitive that is stored in a field or an array.
    public Object convert(Image image, Object box) {
        try {
            return plannerFor(image.schema()).root().fit(box);
        } catch (Mismatch e) {
            throw image.mismatch(String.valueOf(e.getMessage()), null);
        }
    }

    private static Object build(Image image, long pointer, Planner planner) {
        try {
            return GraphBuilder.build(image, pointer, planner.root(), Map.of());
        } catch (RuntimeException e) {
            if (!(e.getCause() instanceof Mismatch.SharedCollection)) {
                throw e;
            }
        }
        return GraphBuilder.build(
                image, pointer, planner.root(), SharedCollections.narrowestSites(image, pointer, planner.root()));
    }

    private Planner plannerFor(Schema schema) {
        Planner planner = planners.get(schema);
        if (planner == null) {
            if (planners.size() >= MAX_SCHEMAS) {
                planners.clear();
            }
            planner = new Planner(declared, options);
            planners.put(schema, planner);
        }
        return planner;
    }
}
