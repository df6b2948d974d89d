// Why a point was removed or kept, in words.

const degrees = (angle) => fixed(angle, 1, "°");
const hasSource = (path) => Number.isFinite(path.source_x);
const hasWall = (path) => Number.isFinite(path.wall_x);

function place({ x, y }) {
  return `${fixed(Math.hypot(x, y), 1, " m")}, ${degrees((Math.atan2(y, x) * 180) / Math.PI)}`;
}

function target(path) {
  if (!hasSource(path)) return "a target that has no point in this frame";
  return `the target at ${place({ x: path.source_x, y: path.source_y })}`;
}

function wall(path) {
  if (!hasWall(path)) return "a wall";
  const [along, across] = [Math.cos(path.wall_direction), Math.sin(path.wall_direction)];
  const distance = path.wall_y * along - path.wall_x * across;
  if (!Number.isFinite(distance)) return "a wall";
  const away = fixed(Math.abs(distance), 1, " m");
  if (Math.abs(along) < 0.5) return `a surface ${away} ahead`;
  return `a wall ${away} to the ${distance * along > 0 ? "left" : "right"}`;
}

const twoAngles = (path) =>
  `This echo left at ${degrees(path.dod)} and came back from ${degrees(path.doa)}`;

const CAUSES = {
  pair: {
    title: "Pair",
    sentence: (path) =>
      `${twoAngles(path)}, ` +
      (hasSource(path) || hasWall(path)
        ? `so it bounced between ${wall(path)} and ${target(path)}.`
        : "so it bounced on the way: a direct echo comes back the way it left."),
  },
  predicted_pair: {
    title: "Predicted pair",
    sentence: (path) =>
      `${twoAngles(path)}, just as predicted for a bounce between ${wall(path)} and ${target(path)}.`,
  },
  image: {
    title: "Mirror image",
    sentence: (path) => `This is the mirror image of ${target(path)}, seen in ${wall(path)}.`,
  },
  second_trip: {
    title: "Second trip",
    sentence: (path) =>
      `This is the echo of ${target(path)} once more: ` +
      "it bounced off our own vehicle and made the trip twice.",
  },
  behind_reflector: {
    title: "Behind a reflector",
    sentence: () => "It lies behind a wall or a vehicle, where mirror images appear.",
  },
  wrong_angle: {
    title: "Wrong angle",
    sentence: () => "Its range and Doppler fit an object in another direction.",
  },
  wrong_doppler: {
    title: "Wrong Doppler",
    sentence: () => "Its Doppler velocity does not fit the points at its place.",
  },
  alone: { title: "Alone", sentence: () => "It moves, and few points near it move with it." },
  fleeting: { title: "Fleeting", sentence: () => "The last frames show nothing that leads here." },
  weak: { title: "Weak", sentence: () => "It is weaker than real objects at its range are." },
};

// Where a result states no cause, the kind of path tells it.
const causeOf = (path) =>
  CAUSES[data.causes[path.cause]] ?? (path.name === "mirror" ? CAUSES.image : CAUSES.pair);

const margin = (path) => fixed(path.margin, path.margin < 0.1 ? 3 : path.margin < 10 ? 2 : 0);

// A heading and a sentence.
function explain(path) {
  if (path.removed) return [`Removed: ${causeOf(path).title.toLowerCase()}`, causeOf(path).sentence(path)];
  if (path.name === "untested") {
    if (!hasCells) return ["Kept unjudged", "Its data is bad, or its whole message passed unjudged."];
    return ["Kept untested", "Its data is bad, the array is too small, or the layout does not fit."];
  }
  return ["Kept", "Nothing shows this echo to be a ghost."];
}

// A point of the driver's goes with the ghost of its range and velocity. Its angle says less,
// as an angle FFT puts a pair's point where there is neither leg.
function ghostUnder(point, frame) {
  const distance = (path) =>
    Math.hypot(path.range - Math.hypot(point.x, point.y), path.velocity - point.velocity) +
    0.01 * Math.hypot(path.x - point.x, path.y - point.y);
  return least(frame.paths.filter((path) => path.removed), distance);
}

function explainAny(point, frame) {
  if (!point.isDrivers) return explain(point);
  const ghost = point.removed && ghostUnder(point, frame);
  if (!ghost) return [`The driver's point, ${point.removed ? "removed" : "kept"}`, place(point)];
  return ["The driver's point, removed", `It stems from a ghost. ${explain(ghost)[1]}`];
}

// Two lines: what was measured, and for a ghost what a review of its removal asks.
function facts(path, frame) {
  const measured = [place(path), fixed(path.velocity, 1, " m/s"), `${hasCells ? "SNR" : "strength"} ${fixed(path.snr_db, 0, " dB")}`];
  const distance = (other) => Math.hypot(other.x - path.x, other.y - path.y);
  const neighbour = least(frame.paths.filter((other) => !other.removed && distance(other) >= 0), distance);
  const review = [
    Number.isFinite(path.ghost_probability) && `ghost probability ${fixed(path.ghost_probability, 2)}`,
    Number.isFinite(path.margin) && `margin ${margin(path)} nats`,
    path.removed && neighbour && `nearest kept point ${fixed(distance(neighbour), 1, " m")} away`,
  ];
  return [measured, review].map((parts) => parts.filter(Boolean).join(" · ")).join("\n");
}
