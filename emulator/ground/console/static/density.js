// Density against time, and against altitude.

import { find } from "./dom.js";
import { INK, Plot, trace } from "./plot.js";
import { densities, linear, times } from "./scales.js";
import { SPARE } from "./waterfall.js";

const isGood = (each) => each.status === "ok";

/** One sigma either way, but at most a decade down. */
function bounds({ density_m3: density, density_sigma_m3: sigma }) {
  return [Math.max(density - (sigma ?? 0), density / 10), density + (sigma ?? 0)];
}

function boundsAndRange(each) {
  const [low, high] = bounds(each);
  return [Math.min(low, each.least_m3 ?? low), Math.max(high, each.most_m3 ?? high)];
}

class DensityPlot extends Plot {
  /** `place` takes a snapshot and a density to a point, and `spread` a snapshot to the band's two edges. */
  series({ snapshots, stored, current }, place, spread) {
    const { pen } = this;
    const known = (each) => each.density_m3 && place(each, each.density_m3);
    const doubtful = snapshots.filter((each) => !isGood(each) && known(each));
    find(".doubt", this.panel).hidden = !doubtful.length;
    find(".stored", this.panel).hidden = !stored.length;
    this.inside(() => {
      this.#band(trace(snapshots, (each) => known(each) && spread(each)));
      pen.fillStyle = INK.stored;
      for (const [x, y] of apart(stored.map(known), 2)) pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      this.line(trace(snapshots, (each) => isGood(each) && known(each)), INK.accent);
      for (const [x, y] of apart(doubtful.map(known), 5)) this.text("×", x, y, "center", INK.warning);
    });
    if (current && known(current)) this.dot(...known(current), INK.text);
  }

  #band(edges) {
    const { pen } = this;
    let run = [];
    pen.fillStyle = `${INK.accent}55`;
    for (const pair of [...edges, null]) {
      if (pair) run.push(pair);
      else if (run.length) {
        pen.beginPath();
        for (const point of apart(run.map(([low]) => low), 1)) pen.lineTo(...point);
        for (const point of apart(run.reverse().map(([, high]) => high), 1)) pen.lineTo(...point);
        pen.fill();
        run = [];
      }
    }
  }
}

/** Leaves out points that are missing, or within some pixels of the last. */
function apart(points, pixels) {
  let last;
  return points.filter((each) => {
    const far = each && (!last || Math.abs(each[0] - last[0]) + Math.abs(each[1] - last[1]) >= pixels);
    if (far) last = each;
    return far;
  });
}

const withDensity = (view) => [...view.snapshots, ...view.stored].filter((each) => each.density_m3);

export class DensityAgainstTime extends DensityPlot {
  constructor() {
    super("density");
  }

  update(view) {
    this.draw(() => {
      this.axes(times(view.from, view.to), densities(withDensity(view).flatMap(boundsAndRange)), SPARE);
      const spread = (each) => boundsAndRange(each).map((edge) => [this.x((each.began + each.ended) / 2), this.y(edge)]);
      this.series(view, (each, density) => [this.x(each.time), this.y(density)], spread);
    });
  }
}

export class DensityAgainstAltitude extends DensityPlot {
  constructor() {
    super("altitude");
  }

  update(view) {
    const placed = withDensity(view).filter((each) => each.altitude_km != null);
    const heights = placed.length ? placed.map((each) => each.altitude_km) : [100, 400];
    const [low, high] = [Math.min(...heights), Math.max(...heights)];
    const margin = Math.max(0.06 * (high - low), 1);
    const place = (each, density) => each.altitude_km != null && [this.x(density), this.y(each.altitude_km)];
    this.draw(() => {
      this.axes(densities(placed.flatMap(bounds)), linear("Altitude (km)", low - margin, high + margin));
      this.series(view, place, (each) => bounds(each).map((edge) => place(each, edge)));
    });
  }
}
