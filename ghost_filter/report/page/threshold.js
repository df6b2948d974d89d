// The slider: what another threshold would remove. No probability depends on the threshold,
// so the page needs no second run. With cells it is close, but not exact: the threshold also
// decides whether a first-order ghost gives back a real point that it hid.

const hasJudge = data.threshold !== null;
const REMOVED_KIND = hasCells ? "mirror" : "clutter"; // of a point that only the slider removes
const STOPS = 100;
let threshold = data.threshold;

const isPreview = () => threshold !== data.threshold;
const logOdds = (probability) => Math.log(probability / (1 - probability));

// Gives a point the verdict and the kind that it has at the slider's threshold.
function judged(point) {
  point.went = Boolean(point.went);
  point.removed = point.follows ? point.probability > threshold : point.went;
  point.name = point.removed === point.went ? point.kind : point.removed ? REMOVED_KIND : "direct";
  return point;
}

// The log-odds by which a removed path passes its threshold.
const marginOf = (path) => (path.follows && isPreview() ? logOdds(path.probability) - logOdds(threshold) : path.margin);

const removedByBin = tuples(unpack(data.timeline.removed), STOPS + 1);
const removedAt = (value, bin) => removedByBin[bin][Math.round(value * STOPS)];
const removedInAll = Array.from({ length: STOPS + 1 }, (_, stop) => sum(removedByBin.map((bin) => bin[stop])));

// The height is a logarithm, or the few doubtful points would not show beside the many clear ones.
function drawHistogram() {
  const { pen, width, height } = penFor(element("histogram"));
  const sizes = removedInAll.slice(1).map((above, stop) => Math.log1p(removedInAll[stop] - above));
  const most = Math.max(...sizes, 1);
  sizes.forEach((size, stop) => {
    pen.fillStyle = (stop + 0.5) / STOPS > threshold ? theme.clutter : `${theme.direct}70`;
    pen.fillRect((stop * width) / STOPS, height, width / STOPS - 0.5, (-size / most) * height);
  });
}

function showThreshold() {
  if (!hasJudge) return;
  const total = (kinds) => sum(kinds.map((kind) => sum(data.timeline.counts[kind])));
  const [all, asRun] = [total(Object.keys(data.timeline.counts)), total(GHOST_KINDS)];
  const removed = isPreview() ? removedInAll[Math.round(threshold * STOPS)] : asRun;
  const share = `${count(removed)} of ${count(all)} points (${fixed((100 * removed) / all, 1, "%")})`;
  const change = `${count(Math.abs(removed - asRun))} ${removed < asRun ? "fewer" : "more"}`;
  element("effect").textContent = isPreview()
    ? `Would remove ${hasCells ? "about " : ""}${share}, ${change} than this run. To apply it: --max-ghost-probability\u00a0${threshold}`
    : `This run removed ${share}. Drag to see what another threshold would do.`;
  element("threshold").value = element("threshold-value").textContent = threshold;
  element("reset-threshold").textContent = isPreview() ? `Back to ${data.threshold}` : "as run";
  element("reset-threshold").disabled = !isPreview();
  drawHistogram();
}
