// The recording over time, and one frame from above.

function drawTimeline() {
  const { timeline } = data;
  const order = ["first_order", "mirror", "untested", "direct"];
  const bars = order.map((name) => {
    const kind = data.kinds.findIndex((entry) => entry.name === name);
    return {
      type: "bar",
      name: data.kinds[kind].label,
      x: timeline.frame,
      y: timeline.counts[kind],
      width: timeline.width,
      opacity: name === "direct" ? 0.45 : 1,
      marker: { color: theme[name], line: { width: 0 } },
    };
  });
  return plot("timeline", bars, {
    barmode: "stack",
    margin: { l: 52, r: 10, t: 10, b: 24 },
    xaxis: axis("", { tickformat: "d", dtick: timeline.frame.length < 12 ? 1 : null }),
    yaxis: axis("points a frame", { fixedrange: true }),
  });
}

function moveCursor(frame) {
  const line = { color: theme.ink, width: 2 };
  const ends = { x0: frame.index, x1: frame.index, y0: 0, y1: 1, yref: "paper" };
  return Plotly.relayout("timeline", { shapes: [{ type: "line", ...ends, line }] });
}

// One view for all frames, so that the picture holds still. It leaves out a few strays.
const view = (() => {
  const [xs, ys] = ["x", "y"].map((name) =>
    Float32Array.from(
      data.frames.flatMap((frame) => [...new Float32Array(bytes(frame.paths[name]).buffer)]),
    ).filter(Number.isFinite).sort(),
  );
  const edge = (values, share) => values[Math.round(share * (values.length - 1))] ?? 0;
  const ahead = Math.max(edge(xs, 0.998), 1);
  const margin = 0.06 * ahead;
  return {
    x: [-margin, ahead + margin],
    y: [Math.max(edge(ys, 0.998), 0) + margin, Math.min(edge(ys, 0.002), 0) - margin],
  };
})();

// Polylines of [x, y] as one trace. Forward is up and left is left, so y runs across.
function lines(name, polylines, line, more) {
  const points = polylines.flatMap((polyline) => [...polyline, [null, null]]);
  const [x, y] = [1, 0].map((side) => points.map((point) => point[side]));
  return { name, x, y, mode: "lines", line, hoverinfo: "skip", ...more };
}

function ray(path) {
  const wall = [path.wall_x, path.wall_y];
  const folded = [wall, [path.source_x, path.source_y]];
  return [[0, 0], ...(folded.flat().every(Number.isFinite) ? folded : [[path.x, path.y]])];
}

// Where the radar takes the ray to go on, behind the wall.
const straightOn = (path) => [[path.wall_x, path.wall_y], [path.x, path.y]];

function wallPiece(path) {
  const half = 0.025 * view.x[1];
  return [-half, half].map((along) => [
    path.wall_x + along * Math.cos(path.wall_direction),
    path.wall_y + along * Math.sin(path.wall_direction),
  ]);
}

function points(paths) {
  return { x: paths.map((path) => path.y), y: paths.map((path) => path.x), mode: "markers" };
}

function drawScene(frame, cell) {
  const ghosts = frame.paths.filter(isGhost);
  const chosen = frame.paths.filter((path) => path.cell === cell?.cell);
  const atWalls = ghosts.filter((path) => Number.isFinite(path.wall_x));
  const images = atWalls.filter((path) => path.name === "mirror");
  const size = frame.paths.length > 300 ? 6 : 9;
  const byKind = data.kinds.map(({ name, label }) => {
    const paths = frame.paths.filter((path) => path.name === name);
    return {
      ...points(paths),
      name: label,
      customdata: paths.map((path) => path.cell),
      text: paths.map((path) => `cell ${path.cell}, ${fixed(path.snr_db, 0, " dB")}`),
      hoverinfo: "text+name",
      hoverlabel: { namelength: -1 },
      marker: { color: theme[name], symbol: SYMBOLS[name], size },
    };
  });
  const decoration = { hoverinfo: "skip", showlegend: false };
  const ring = { symbol: "circle-open", size: 20, color: theme.ink, line: { width: 1.5 } };
  const radar = { symbol: "triangle-up", size: 15, color: theme.ink };
  const traces = [
    lines("ray", ghosts.map(ray), { color: theme.muted, width: 0.7 }, { opacity: 0.45 }),
    lines("", chosen.filter(isGhost).map(ray), { color: theme.ink, width: 1.6 }, decoration),
    lines("", images.map(straightOn), { color: theme.mirror, width: 1, dash: "dot" }, decoration),
    lines("wall", atWalls.map(wallPiece), { color: theme.ink, width: 4 }),
    ...byKind,
    { ...points(chosen), marker: ring, ...decoration },
    { ...points([{ x: 0, y: 0 }]), marker: radar, ...decoration },
  ];
  return plot("scene", traces, {
    showlegend: true,
    xaxis: axis("left (m)", { range: [...view.y] }),
    yaxis: axis("forward (m)", { range: [...view.x], scaleanchor: "x" }),
  });
}
