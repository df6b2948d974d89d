// One frame from above, before the filter and after it.

const DOPPLER_COLOURS = [[5, 48, 140], [62, 150, 220], [170, 170, 170], [238, 120, 70], [150, 10, 30]];
const PROBABILITY_COLOURS = [[0, 114, 178], [130, 175, 190], [235, 190, 70], [213, 94, 0], [110, 20, 20]];
const WALL_COLOUR = "#009e73";
const STATIC_COLOUR = "#7f9cb3";
const CHANGED_COLOUR = "#7b3fe4";
// In pixels. A crowded recording gets small points; static ones are small in any case.
const POINT_RADIUS = (() => {
  const weighed = column("probability").map((probability) => probability !== 0);
  const points = quantile(data.frames.map((one) => one.kept + one.removed), 0.5);
  return Math.max(4.5 - (points * (sum(weighed) / weighed.length || 0)) / 90, 2.2);
})();

// The speed at the ends of the colour scale.
const dopplerLimit = Math.ceil(Math.max(quantile(column("velocity").map(Math.abs), 0.98), 0.1));

// With points alone, the judge weighs what seems to move, and clears the rest.
const isStatic = (point) => !hasCells && point.probability === 0 && !point.evidence;

function colourOf(point, frame) {
  if (isOn("probability")) {
    if (isStatic(point)) return STATIC_COLOUR;
    return Number.isFinite(point.probability) ? `rgb(${blend(PROBABILITY_COLOURS, point.probability)})` : theme.muted;
  }
  if (!isOn("doppler")) {
    if (point.isDrivers) return point.removed ? theme.clutter : theme.muted;
    if (point.age) return point.removed ? theme.clutter : isStatic(point) ? STATIC_COLOUR : theme.direct;
    return isStatic(point) ? STATIC_COLOUR : theme[point.name];
  }
  let velocity = point.velocity;
  if (isOn("ground") && frame.velocity) {
    const [forward, left] = frame.velocity;
    velocity += (forward * point.x + left * point.y) / Math.hypot(point.x, point.y);
  }
  return `rgb(${blend(DOPPLER_COLOURS, 0.5 + velocity / (2 * dopplerLimit))})`;
}

const inPanel = (points, panel) => points.filter((point) => panel === "before" || !point.removed);

function pointAt(frame, panel, [across, down], reach) {
  const { pixel } = view.on(element(panel));
  const distance = (point) => {
    const [a, d] = pixel(point.x, point.y);
    // Of points that lie on each other, ours wins, and then a removed one.
    return Math.hypot(a - across, d - down) + (point.isDrivers ? 4 : 0) + (point.removed ? 0 : 1);
  };
  const points = inPanel([...frame.paths, ...(isOn("driver") ? frame.driver : [])], panel);
  const nearest = least(points.filter((point) => Number.isFinite(point.x + point.y)), distance);
  return nearest && distance(nearest) < reach ? nearest : undefined;
}

function drawGrid(pen, width, height, { scale, pixel, ground }) {
  const [[top, left], [bottom, right]] = [ground(0, 0), ground(width, height)];
  for (const x of ticks(bottom, top, 55 / scale)) {
    const down = pixel(x, 0)[1];
    stroke(pen, [[0, down], [width, down]], theme.grid);
    if (down < height - 16) label(pen, `${x} m`.replace("-", "−"), [4, down - 2], "left", "bottom");
  }
  for (const y of ticks(right, left, 55 / scale)) {
    const across = pixel(0, y)[0];
    stroke(pen, [[across, 0], [across, height - 16]], theme.grid);
    if (across > 12 && across < width - 12) label(pen, `${y}`.replace("-", "−"), [across, height - 8]);
  }
}

function drawWall(pen, points, reflects) {
  if (reflects) stroke(pen, points, `${WALL_COLOUR}66`, 5);
  else stroke(pen, points, `${WALL_COLOUR}80`, 1.5, [5, 5]);
}

// The way that a ghost's echo took, and dotted, the way that it seems to have come.
function drawRay(pen, { pixel, scale }, path, width) {
  const [radar, ghost] = [pixel(0, 0), pixel(path.x, path.y)];
  const [source, bounce] = [pixel(path.source_x, path.source_y), pixel(path.wall_x, path.wall_y)];
  stroke(pen, [radar, ghost], theme[path.name], width, [2, 4]);
  const onwards = path.name === "first_order" ? [source, radar] : [source];
  const way = [radar, ...(hasWall(path) ? [bounce] : []), ...(hasSource(path) ? onwards : [])];
  stroke(pen, way, theme[path.name], width);
  if (hasWall(path)) {
    const [x, y] = [Math.cos, Math.sin].map((part) => (10 / scale) * part(path.wall_direction));
    const ends = [-1, 1].map((side) => pixel(path.wall_x + side * x, path.wall_y + side * y));
    stroke(pen, ends, theme.ink, 2.5);
  }
}

function drawPanel(panel, frame, chosen) {
  if (!element(panel).clientWidth) return; // a narrow screen shows one panel
  const { pen, width, height } = penFor(element(panel));
  const projection = view.on(element(panel));
  const at = (point) => projection.pixel(point.x, point.y);
  const radius = Math.min(POINT_RADIUS * Math.max(view.zoom, 1) ** 0.3, 5);
  drawGrid(pen, width, height, projection);

  for (const { outline, reflects } of isOn("walls") ? frame.walls : []) {
    drawWall(pen, outline.map(([x, y]) => projection.pixel(x, y)), reflects);
  }
  for (const point of isOn("trails") ? inPanel(frame.trails, panel) : []) {
    pen.globalAlpha = 0.34 - 0.26 * point.age;
    mark(pen, "circle", at(point), colourOf(point, frame), (isStatic(point) ? 0.35 : 0.55) * radius);
  }
  pen.globalAlpha = 0.4;
  if (panel === "before" && isOn("rays")) {
    for (const path of frame.paths) if (path.removed) drawRay(pen, projection, path, 0.8);
  }
  pen.globalAlpha = 1;
  if (panel === "before" && chosen?.removed) drawRay(pen, projection, chosen, 1.6);

  pen.globalAlpha = 0.55;
  for (const point of isOn("driver") ? inPanel(frame.driver, panel) : []) {
    mark(pen, "box", at(point), colourOf(point, frame), radius + 1.5);
  }
  pen.globalAlpha = 1;
  // A ghost often lies on its target, and must not hide under it.
  const paths = inPanel(frame.paths, panel).sort((a, b) => a.removed - b.removed || isStatic(b) - isStatic(a));
  for (const path of paths) {
    mark(pen, SHAPES[path.name], at(path), colourOf(path, frame), isStatic(path) ? 0.5 * radius : radius);
    if (path.removed !== path.went) mark(pen, "ring", at(path), CHANGED_COLOUR, radius + 3.5);
  }
  const isGone = panel === "after" && chosen?.removed;
  if (chosen) mark(pen, "ring", at(chosen), isGone ? `${theme.muted}60` : theme.ink, radius + 7);
  mark(pen, "triangle", projection.pixel(0, 0), theme.ink, 7);

  const outside = paths.filter((path) => !projection.shows(path)).length;
  const note = [outside && `${outside} out of view`, frame.left_out && `${frame.left_out} ${hasCells ? "cells" : "points"} not drawn`];
  label(pen, note.filter(Boolean).join(" · "), [width - 6, 6], "right", "top");
}

function drawScene(frame, chosen) {
  drawPanel("before", frame, chosen);
  drawPanel("after", frame, chosen);
  const drivers = (panel) =>
    frame.driver.length ? ` · driver points: ${inPanel(frame.driver, panel).length}` : "";
  element("before-count").textContent = `${frame.kept + frame.removed} points${drivers("before")}`;
  element("after-count").textContent = `${frame.kept} kept, ${frame.removed} removed${drivers("after")}`;
}
