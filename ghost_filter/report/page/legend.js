// The legend explains all that the panels draw with the buttons as they are.

const SAMPLE_LINE = [[2, 7], [16, 7]];
const hasStatics = !hasCells && column("probability").includes(0);

function legendEntries() {
  const byKind = !isOn("doppler") && !isOn("probability");
  const tint = (colour) => (byKind ? colour : theme.muted);
  const shape = (name, colour, radius = 4) => (pen) => mark(pen, name, [9, 7], colour, radius);
  const line = (...style) => (pen) => stroke(pen, SAMPLE_LINE, ...style);
  const fading = (colour) => (pen) => ["30", "60", "90"].forEach((alpha, i) => mark(pen, "circle", [3 + 6 * i, 7], colour + alpha, 2.2));
  const occurs = (kind) => data.timeline.counts[kind].some(Boolean) || (kind === REMOVED_KIND && isPreview());
  // With cells, all that the judge removes is of the kind `mirror`.
  const labels = { mirror: hasCells && hasJudge && "mirror image or other ghost", untested: !hasCells && "unjudged, kept" };
  const walls = isOn("walls") ? data.frames.flatMap((frame) => frame.walls) : [];
  const rayColour = theme[REMOVED_KIND];
  const hasRays = GHOST_KINDS.some(occurs); // a selected ghost shows its ray, whatever the button
  return [
    [true, "radar", shape("triangle", theme.ink, 5)],
    [hasStatics, "static, kept", shape("circle", isOn("doppler") ? theme.muted : STATIC_COLOUR, 2.8)],
    ...data.kinds.map(({ name, label }) => [occurs(name), labels[name] || label, shape(SHAPES[name], tint(theme[name]))]),
    [true, "selected", shape("ring", theme.ink, 6)],
    [isPreview(), "changed by the slider", shape("ring", CHANGED_COLOUR, 5)],
    [isOn("trails"), `trail: the last ${data.trail_frames} frames`, fading(tint(theme.direct))],
    [isOn("trails") && byKind, "trail of ghosts", fading(theme.clutter)],
    [isOn("driver"), "driver point: from the radar's own point cloud", shape("box", theme.muted, 5)],
    [isOn("driver") && byKind, "driver point, removed", shape("box", theme.clutter, 5)],
    [walls.some((one) => one.reflects), "wall that reflects", (pen) => drawWall(pen, SAMPLE_LINE, true)],
    [walls.some((one) => !one.reflects), "likely wall", (pen) => drawWall(pen, SAMPLE_LINE, false)],
    [hasRays, "ray: the echo's true way", line(rayColour, 1.6)],
    [hasRays, "its apparent way", line(rayColour, 1.6, [2, 4])],
    [hasRays, "where it bounced", line(theme.ink, 2.5)],
  ];
}

function drawLegend() {
  const entries = legendEntries().filter(([isDrawn]) => isDrawn);
  element("legend").replaceChildren(...entries.map(([, text]) => make("span", {}, make("canvas"), text)));
  element("legend").querySelectorAll("canvas").forEach((canvas, i) => entries[i][2](penFor(canvas).pen));

  const [low, colours, high] = isOn("doppler")
    ? [`approaching ${dopplerLimit}`, DOPPLER_COLOURS, `${dopplerLimit} m/s receding`]
    : ["ghost probability 0", PROBABILITY_COLOURS, "1"];
  element("scale").hidden = !isOn("doppler") && !isOn("probability");
  element("scale-low").textContent = low;
  element("scale-high").textContent = high;
  element("scale-bar").style.background = `linear-gradient(to right, ${colours.map((colour) => `rgb(${colour})`)})`;
}
