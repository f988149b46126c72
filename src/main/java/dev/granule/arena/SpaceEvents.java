package dev.granule.arena;

import dev.granule.arena.space.Space;
import dev.granule.jfr.PeriodicEvent;
import jdk.jfr.Event;

/// Has the flight recorder ask for a [SpaceEvent] while any space is active. Run it when that may have changed.
final class SpaceEvents extends PeriodicEvent implements Runnable {
    static final SpaceEvents INSTANCE = new SpaceEvents();

    private SpaceEvents() {}

    @Override
    public void run() {
        update();
    }

    @Override
    protected boolean hasSources() {
        return Space.isAnyActive();
    }

    @Override
    protected Class<? extends Event> eventClass() {
        return SpaceEvent.class;
    }

    @Override
    protected void commitEvents() {
        for (Space space : Space.all()) {
            new SpaceEvent(SpaceSurvey.report(space)).commit();
        }
    }
}
