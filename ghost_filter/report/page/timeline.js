// Points per frame over the whole recording, with the removed ones at the bottom.

const CALLS_MARKED = 10;

// A bin's points per frame, by kind. Away from the run's threshold, all removals are drawn as clutter.
function countsOfBin(bin) {
  const { counts, frames } = data.timeline;
  const of = Object.fromEntries(Object.keys(counts).map((kind) => [kind, counts[kind][bin]]));
  if (isPreview()) {
    const removed = removedAt(threshold, bin);
    const direct = of.direct + sum(GHOST_KINDS.map((kind) => of[kind])) - removed;
    Object.assign(of, { direct, first_order: 0, mirror: 0, clutter: removed });
  }
  if (!hasCells && hasJudge) of.direct = removedAt(0, bin) - of.mirror - of.clutter; // static points would dwarf the rest
  return [...GHOST_KINDS, "untested", "direct"].map((kind) => [kind, of[kind] / frames[bin]]);
}

// Each frame has an equal slice of the timeline's width.
function indexUnder(event) {
  const { first, last } = data.timeline;
  const { left, width } = element("timeline").getBoundingClientRect();
  return first + clamp(Math.floor(((event.clientX - left) / width) * (last + 1 - first)), 0, last - first);
}

function drawTimeline(frame) {
  const { pen, width, height } = penFor(element("timeline"));
  const { first, last, start } = data.timeline;
  const across = (index) => ((index - first) / (last + 1 - first)) * width;
  const bins = start.map((_, bin) => countsOfBin(bin));
  const totals = bins.map((counts) => sum(counts.map(([, points]) => points)));
  const [top, floor, most] = [9, height - 15, Math.max(...totals, 1)];
  const gap = width / start.length > 8 ? 1 : 0;

  start.forEach((index, bin) => {
    const [left, right] = [index, index + data.timeline.width].map((end) => Math.round(across(end)));
    let base = floor;
    for (const [kind, points] of bins[bin]) {
      const size = (points / most) * (floor - top);
      pen.fillStyle = theme[kind] + (kind === "direct" ? "38" : "");
      pen.fillRect(left, (base -= size), right - left - gap, size);
    }
  });
  for (const index of ticks(first, last, Math.max((70 * (last - first)) / Math.max(width, 1), 1))) {
    const middle = across(index + 0.5);
    if (middle < width - 20) label(pen, index, [middle, height - 6], middle < 20 ? "left" : "center");
  }
  for (const call of lists.calls.paths.slice(0, CALLS_MARKED)) {
    if (!Number.isFinite(marginOf(call))) break;
    mark(pen, "triangle", [across(data.frames[call.position].index + 0.5), 4], theme.muted, 3);
  }
  const cursor = across(frame.index + 0.5);
  stroke(pen, [[cursor, 0], [cursor, floor]], theme.ink, 2);
}

function describeMoment(frame) {
  const parts = [`frame ${frame.index}`];
  if (frame.time !== undefined) parts.push(fixed(frame.time, 2, " s"));
  else if (isFilm) parts.push("no clock");
  // A stamp this large is a date; a small one counts from some start.
  if (frame.stamp > 1e9) parts.push(`${new Date(1000 * frame.stamp).toISOString().slice(0, 19)} UTC`.replace("T", " "));
  element("moment").textContent = parts.join(" · ");
  const speed = frame.velocity ? Math.hypot(...frame.velocity) : NaN;
  element("speed").textContent =
    `own speed ${fixed(speed, 1, " m/s")}` + (frame.velocity ? ` (${fixed(3.6 * speed, 0)} km/h)` : "");
}
