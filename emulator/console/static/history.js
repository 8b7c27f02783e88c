// The snapshots that the plots are drawn from, and the part of them that is in view.

const LEAST_SPAN_S = 10;
// Played-back data older than this belong to another time.
const STORED_REACH_S = 86400;

export class History {
  #kept;
  #live = { snapshots: [], stored: [] };
  #frozen = null;
  /** While paused, the number of the snapshot in view. */
  cursor = null;
  spanS = Infinity;
  /** Goes up whenever the plots have something new to show. */
  version = 0;

  constructor(kept) {
    this.#kept = kept;
  }

  get paused() {
    return this.#frozen !== null;
  }

  /** What has been had before, as after a reconnection, is passed over. */
  add(update) {
    for (const [name, list] of Object.entries(this.#live)) {
      const last = list.at(-1)?.number ?? -1;
      const fresh = update[name].filter((each) => each.number > last);
      for (const each of fresh) each.column &&= atob(each.column);
      list.push(...fresh);
      list.splice(0, list.length - this.#kept[name]);
      if (fresh.length && !this.paused) this.version++;
    }
  }

  pause(cursor = Infinity) {
    this.#frozen ??= { snapshots: [...this.#live.snapshots], stored: [...this.#live.stored] };
    this.cursor = cursor;
    this.version++;
  }

  resume() {
    this.#frozen = this.cursor = null;
    this.version++;
  }

  setSpan(seconds) {
    this.spanS = seconds;
    this.version++;
  }

  view(probe) {
    const source = this.#frozen ?? this.#live;
    const all = source.snapshots.filter((each) => each.probe === probe);
    const index = all.findLastIndex((each) => each.number <= (this.cursor ?? Infinity));
    const current = all[index];
    const run = all.slice(0, index + 1).filter((each) => each.epoch === current.epoch);
    let stored = source.stored.filter((each) => each.probe === probe);
    const newest = current?.ended ?? Math.max(0, ...stored.map((each) => each.time));
    stored = stored.filter((each) => Math.abs(each.time - newest) < STORED_REACH_S);
    const times = stored.map((each) => each.time);
    const last = index === all.length - 1 ? Math.max(newest, ...times) : newest;
    const first = Math.min(run[0]?.began ?? last, ...times);
    const spanS = Number.isFinite(this.spanS) ? this.spanS : Math.max(last - first, LEAST_SPAN_S);
    const from = last - spanS;
    return {
      all, index, current, from, to: last,
      lastSweep: run.findLast((each) => each.column),
      snapshots: run.filter((each) => each.ended >= from),
      stored: stored.filter((each) => each.time >= from && each.time <= last),
    };
  }
}
