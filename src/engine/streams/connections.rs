//! A URL is connected shortly before its turn, and hung up on when that turn recedes.

use super::joins;
use super::load::LoadContext;
use super::window::PrefetchWindow;
use crate::engine::reporting::Outbox;
use crate::passage::Ticks;

/// A URL is connected this long before it is to be heard.
const LEAD: Ticks = Ticks::whole_seconds(3);

/// Lets the URLs be connected whose turn is near, and hangs up on the others. Returns how much music is to be
/// played before the next one's turn is near.
pub fn update(
    window: &mut PrefetchWindow,
    playing: bool,
    context: LoadContext,
    outbox: &mut Outbox,
) -> Option<Ticks> {
    let has_device = context.device.wait_reason(context.now_ns).is_none();
    let mut starts_in = playing.then_some(Ticks::ZERO);
    let mut next_turn = None;
    for (index, stream) in window.streams_mut().iter_mut().enumerate() {
        let policy = stream.policy();
        let is_near = starts_in.is_some_and(|time| time <= LEAD);
        let is_early = policy.opens_late && !is_near;
        if is_early {
            next_turn = next_turn.or(starts_in.map(|time| time - LEAD));
        }
        let own_time = joins::time_until_next(stream, context.config.crossfade_time(), context.now_ns);
        starts_in = starts_in.zip(own_time).map(|(before, own)| before + own);
        stream.defer(is_early || (!policy.can_wait && !has_device), index == 0, outbox);
    }
    next_turn
}
