//! These handlers set the modes that decide what follows the current entry.

use crate::engine::state::Engine;
use crate::protocol::{Event, Repeat, Reply, Single, Trigger};
use crate::queue::Modes;

/// Sets `repeat` and ends `single`, under which `repeat` would mean something else.
pub fn set_repeat(engine: &mut Engine, repeat: Repeat) {
    set_modes(engine, Modes { repeat, single: Single::Off, ..engine.queue.modes() });
}

pub fn set_single(engine: &mut Engine, single: Option<Single>) -> Reply {
    let modes = engine.queue.modes();
    let single = single.unwrap_or(if modes.shown_single() == Single::Off { Single::On } else { Single::Off });
    let repeat = if modes.repeat == Repeat::One { Repeat::All } else { modes.repeat };
    set_modes(engine, Modes { repeat, single, ..modes });
    Reply::Single(single)
}

pub fn set_consume(engine: &mut Engine, consume: Option<bool>) -> Reply {
    let consume = consume.unwrap_or(!engine.queue.modes().consume);
    set_modes(engine, Modes { consume, ..engine.queue.modes() });
    Reply::Consume(consume)
}

pub fn set_random(engine: &mut Engine, random: Option<bool>) -> Reply {
    let random = random.unwrap_or(!engine.queue.is_random());
    if random != engine.queue.is_random() {
        engine.queue.set_random(random);
        engine.outbox.emit(Event::Random { random });
        engine.queue_changed(Trigger::Shuffle);
    }
    Reply::Random(random)
}

fn set_modes(Engine { queue, outbox, .. }: &mut Engine, modes: Modes) {
    let before = queue.modes();
    queue.set_modes(modes);
    if modes.shown_repeat() != before.shown_repeat() {
        outbox.emit(Event::Repeat { repeat: modes.shown_repeat() });
    }
    if modes.shown_single() != before.shown_single() {
        outbox.emit(Event::Single { single: modes.shown_single() });
    }
    if modes.consume != before.consume {
        outbox.emit(Event::Consume { consume: modes.consume });
    }
}
