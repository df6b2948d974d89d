// Why a point was removed or kept, in words. They name a target or a wall only if the path has one.

const SLANT = 10; // degrees by which a wall may be off the radar's axes, and still run along one

const degrees = (angle) => fixed(angle, 1, "°");
const hasSource = (path) => Number.isFinite(path.source_x);
const hasWall = (path) => Number.isFinite(path.wall_x + path.wall_direction);

function place({ x, y }) {
  return `${fixed(Math.hypot(x, y), 1, " m")}, ${degrees((Math.atan2(y, x) * 180) / Math.PI)}`;
}

const target = (path) => `the target at ${place({ x: path.source_x, y: path.source_y })}`;

function wall({ wall_x: x, wall_y: y, wall_direction: direction }) {
  const angle = (Math.atan(Math.tan(direction)) * 180) / Math.PI;
  if (Math.abs(angle) < SLANT) return `a wall ${fixed(Math.abs(y), 1, " m")} to the ${y > 0 ? "left" : "right"}`;
  if (Math.abs(angle) > 90 - SLANT) return `a wall across the view, ${fixed(Math.abs(x), 1, " m")} ${x < 0 ? "behind" : "ahead"}`;
  return `a slanted wall at ${place({ x, y })}, which runs ${fixed(Math.abs(angle), 0, "°")} to the ${angle > 0 ? "left" : "right"} of the radar's axis`;
}

const twoAngles = (path) => `This echo left at ${degrees(path.dod)} and came back from ${degrees(path.doa)}`;

function bounce(path) {
  if (hasSource(path) && hasWall(path)) return `between ${target(path)} and ${wall(path)}`;
  if (hasWall(path)) return `off ${wall(path)}`;
  return hasSource(path) ? `on its way to or from ${target(path)}` : "on the way";
}

const CAUSES = {
  pair: {
    title: "First-order ghost",
    sentence: (path) =>
      degrees(path.dod) === degrees(path.doa)
        ? `The cell's test took it for a bounce, yet both its angles are ${degrees(path.doa)}: it may be a real target.`
        : `${twoAngles(path)}. A direct echo returns the way it left, so it bounced ${bounce(path)}.`,
  },
  predicted_pair: {
    title: "First-order ghost",
    sentence: (path) => `${twoAngles(path)}, just as predicted for a bounce ${bounce(path)}.`,
  },
  image: {
    title: "Mirror image",
    sentence: (path) =>
      (hasSource(path) ? `This is the mirror image of ${target(path)}` : "Its place and Doppler fit a mirror image") +
      (hasWall(path) ? `, seen in ${wall(path)}.` : "."),
  },
  second_trip: {
    title: "Second trip",
    sentence: (path) =>
      `This is ${hasSource(path) ? `the echo of ${target(path)}` : "a nearer echo"} once more: ` +
      "it bounced off our own vehicle and made the trip twice.",
  },
  // These name the group of evidence that weighed most, so they claim no more than that.
  behind_reflector: {
    title: "Behind a reflector",
    sentence: () => "What lies on its line of sight and around it counts most against it: ghosts appear behind walls and vehicles.",
  },
  wrong_angle: {
    title: "Wrong angle",
    sentence: () => "Its angle is most in doubt: it may be the echo of something in another direction.",
  },
  wrong_doppler: {
    title: "Wrong Doppler",
    sentence: () => "Its Doppler is most in doubt: it may be the echo of something at the same place, with a wrong velocity.",
  },
  alone: {
    title: "Alone",
    sentence: () => "Its neighbours count most against it: a road user gives several strong points that move together.",
  },
  fleeting: {
    title: "Fleeting",
    sentence: () => "The last frames count most against it: a road user leaves a trail of points that leads to where it is.",
  },
  weak: {
    title: "Weak",
    sentence: () => "Its strength, at this range and this angle from the radar's axis, counts most against it.",
  },
  odd_motion: {
    title: "Odd motion",
    sentence: () => "Its motion counts most against it: road users seldom have this speed at this place.",
  },
};

// A cause is found only for what the run removed.
const UNNAMED = {
  title: "Likely ghost",
  sentence: () => "The evidence, taken together, puts it above the threshold.",
};

const causeOf = (path) => CAUSES[data.causes[path.cause]] ?? (path.name === "first_order" ? CAUSES.pair : UNNAMED);

// A heading and a sentence.
function explain(path) {
  const { title, sentence } = causeOf(path);
  const cause = title[0].toLowerCase() + title.slice(1);
  if (path.removed !== path.went) {
    const asRun = `This run, with its threshold of ${data.threshold},`;
    if (path.removed) return ["Would be removed", `It is above the slider's ${threshold}. ${asRun} kept it.`];
    return ["Would be kept", `It is not above the slider's ${threshold}. ${asRun} removed it: ${cause}.`];
  }
  if (path.removed) return [`Removed: ${cause}`, sentence(path)];
  if (path.name === "untested") {
    if (!hasCells) return ["Kept unjudged", "Its data is bad, or its whole message passed unjudged."];
    return ["Kept untested", "Its data is bad, the array is too small, or the layout does not fit."];
  }
  if (isStatic(path)) return ["Kept: static", "Its Doppler is that of a static object, and those always stay."];
  if (path.probability > 0.5) {
    const why = hasJudge ? "when in doubt the filter keeps the point" : "this run removes first-order ghosts only";
    return ["Kept", `It may well be a ghost, but ${why}.`];
  }
  return ["Kept", path.evidence ? "On balance, the evidence speaks for a real target." : "Nothing shows this echo to be a ghost."];
}

// A driver point goes with the ghost of its range and velocity. Its angle says less,
// as an angle FFT puts the point of a first-order ghost at neither of its angles.
function ghostUnder(point, frame) {
  const distance = (path) =>
    Math.hypot(path.range - Math.hypot(point.x, point.y), path.velocity - point.velocity) +
    0.01 * Math.hypot(path.x - point.x, path.y - point.y);
  return least(frame.paths.filter((path) => path.removed), distance);
}

function explainAny(point, frame) {
  if (!point.isDrivers) {
    const [heading, sentence] = explain(point);
    return [point.evidence ? `${heading} (${chance(point.probability)})` : heading, sentence];
  }
  const ghost = point.removed && ghostUnder(point, frame);
  const heading = `Driver point, ${point.removed ? "removed" : "kept"}`;
  if (!ghost) return [heading, `The radar's own driver software published it, at ${place(point)}.`];
  return [heading, `It stems from a ghost. ${causeOf(ghost).sentence(ghost)}`];
}

// What was measured, and for a ghost what a review of its removal asks.
function facts(path, frame) {
  const distance = (other) => Math.hypot(other.x - path.x, other.y - path.y);
  const neighbour = least(frame.paths.filter((other) => !other.removed && distance(other) >= 0), distance);
  return [
    `Point ${path.id}${hasCells ? `, of cell ${path.cell}` : ""}`,
    place(path),
    fixed(path.velocity, 1, " m/s"),
    Number.isFinite(path.snr_db) && `${hasCells ? "SNR" : "strength"}\u00a0${fixed(path.snr_db, 0, " dB")}`,
    path.removed && neighbour && `nearest kept point ${fixed(distance(neighbour), 1, " m")} away`,
  ].filter(Boolean).join(" · ");
}
