// The strokes that all drawings share. Coordinates are CSS pixels.

const SHAPES = { direct: "circle", first_order: "cross", mirror: "diamond", untested: "square", clutter: "cross" };

// A cleared canvas, as sharp as the screen.
function penFor(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.lineCap = pen.lineJoin = "round";
  return { pen, width, height };
}

function stroke(pen, points, colour, width = 1, dash = []) {
  pen.beginPath();
  for (const [across, down] of points) pen.lineTo(across, down);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function label(pen, text, [across, down], textAlign = "center", textBaseline = "middle") {
  Object.assign(pen, { fillStyle: theme.muted, textAlign, textBaseline });
  pen.fillText(text, across, down);
}

function mark(pen, shape, [across, down], colour, radius) {
  const corners = (...offsets) => offsets.map(([a, d]) => [across + a * radius, down + d * radius]);
  if (shape === "cross") {
    stroke(pen, corners([-0.9, -0.9], [0.9, 0.9]), colour, radius / 1.8);
    stroke(pen, corners([-0.9, 0.9], [0.9, -0.9]), colour, radius / 1.8);
    return;
  }
  pen.beginPath();
  const polygon = {
    diamond: [[0, -1.35], [1.35, 0], [0, 1.35], [-1.35, 0]],
    triangle: [[0, -1.2], [1, 0.8], [-1, 0.8]],
  }[shape];
  if (polygon) corners(...polygon).forEach((corner) => pen.lineTo(...corner));
  else if (shape === "circle" || shape === "ring") pen.arc(across, down, radius, 0, 2 * Math.PI);
  else pen.rect(across - radius, down - radius, 2 * radius, 2 * radius);
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.2 });
  if (shape === "ring" || shape === "box") pen.stroke();
  else pen.fill();
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The least of 1, 2, 5, 10, 20, ... that is at least `size`.
function roundUp(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size);
}

function ticks(low, high, leastStep) {
  const step = roundUp(leastStep);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

// The colour at `share`, from 0 to 1, of evenly spaced [r, g, b].
function blend(colours, share) {
  const place = clamp(share || 0, 0, 1) * (colours.length - 1);
  const below = Math.min(Math.floor(place), colours.length - 2);
  return colours[below].map((low, i) => low + (colours[below + 1][i] - low) * (place - below));
}
