// Draws one frame. `_replay.py` writes the data, and explains how points and cells are encoded.
const byId = id => document.getElementById(id);
const run = JSON.parse(byId("run").textContent);
const { frames, scenes } = run;
const SCALE = 1000, INFEASIBLE = 128, NEAR_SCENES = run.isContinuous ? 6 : 2;
const COLORS = ["#e66100", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#bcbd22"];
const MARGIN = { left: 125, right: 65, top: 45, bottom: 75 };
const isLine = run.axes.length === 1;

const short = number => {
  const size = Math.abs(number);
  return size && (size < 1e-3 || size >= 1e7) ? number.toExponential(1)
    : number.toLocaleString("en", { maximumSignificantDigits: 4 });
};

function level(frame, value = frame.value) {
  if (value === null || !run.hasOptimum) return value;
  return Math.abs(value - (frame.optimum ?? scenes[frame.scene].optimum));
}

// Clears a canvas, draws its axes, and returns the maps from shares of the plot area to pixels.
function chart(canvas, title, xName, xLabel, yLabel) {
  const pen = canvas.getContext("2d");
  const width = canvas.width - MARGIN.left - MARGIN.right, height = canvas.height - MARGIN.top - MARGIN.bottom;
  const x = share => MARGIN.left + share * width, y = share => MARGIN.top + (1 - share) * height;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  Object.assign(pen, { font: "24px system-ui, sans-serif", fillStyle: "#1c2128", strokeStyle: "#57606a", lineWidth: 2 });
  pen.textBaseline = "middle";
  pen.strokeRect(x(0), y(1), width, height);
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    pen.textAlign = "center";
    pen.fillText(xLabel(share), x(share), y(0) + 24);
    pen.textAlign = "right";
    pen.fillText(yLabel(share), x(0) - 10, y(share));
  }
  pen.textAlign = "center";
  pen.fillText(xName, x(0.5), y(0) + 58);
  pen.textAlign = "left";
  pen.fillText(title, x(0), 20);
  return { pen, x, y, width, height };
}

function stroke(pen, color, lineWidth, points) {
  Object.assign(pen, { strokeStyle: color, lineWidth });
  pen.beginPath();
  let joined = false;
  for (const point of points) {
    if (point) pen[joined ? "lineTo" : "moveTo"](...point);
    joined = Boolean(point);
  }
  pen.stroke();
}

function picture(scene) {
  const cells = atob(scene.cells), rows = isLine ? 1 : scene.side;
  const canvas = Object.assign(document.createElement("canvas"), { width: scene.side, height: rows });
  const image = new ImageData(scene.side, rows);
  for (let cell = 0; cell < cells.length; cell++) {
    const code = cells.charCodeAt(cell), row = Math.floor(cell / scene.side), column = cell % scene.side;
    const shade = isLine ? 0 : (code % INFEASIBLE) / INFEASIBLE;
    let color = [247 - 225 * shade, 251 - 150 * shade, 255 - 85 * shade];
    if (code % INFEASIBLE === 0) color = [255, 244, 214];
    if (code >= INFEASIBLE) color = color.map(part => 0.5 * part + (!isLine && (column - row + rows * 4) % 4 ? 95 : 70));
    image.data.set([...color, 255], 4 * ((rows - 1 - row) * scene.side + column));
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function drawLandscape(frame) {
  const scene = scenes[frame.scene], [low, high] = scene.range || [0, 1], pad = 0.05 * (high - low) || 1;
  const [across, up = { name: "value", low: low - pad, high: high + pad }] = run.axes;
  const along = axis => share => short(
    axis.log ? axis.low * (axis.high / axis.low) ** share : axis.low + share * (axis.high - axis.low));
  const title = up.name + (scene.through ? `, in a slice through ${scene.through}` : "");
  const { pen, x, y, width, height } = chart(byId("landscape"), title, across.name, along(across), along(up));
  pen.drawImage(scene.picture ||= picture(scene), x(0), y(1), width, height);
  const onCurve = share => {
    const value = scene.line[Math.round(share * (scene.side - 1))];
    return value === null ? null : [x(share), y((value - up.low) / (up.high - up.low))];
  };
  if (isLine) stroke(pen, "#1f77b4", 4, scene.line.map((_, place) => onCurve(place / (scene.side - 1))));

  const mark = (points, glyph, size, color, outline) => {
    pen.fillStyle = color || "#000";
    for (let place = 0; place < points.length; place += run.axes.length) {
      const share = points[place] / SCALE;
      const at = isLine ? onCurve(share) : [x(share), y(points[place + 1] / SCALE)];
      if (!at) continue;
      pen.beginPath();
      glyph(...at, size);
      Object.assign(pen, { strokeStyle: outline, lineWidth: color ? 1.5 : 4 });
      if (color) pen.fill();
      pen.stroke();
    }
  };
  const dot = (left, top, size) => pen.arc(left, top, size, 0, 2 * Math.PI);
  const square = (left, top, size) => pen.rect(left - size, top - size, 2 * size, 2 * size);
  const plus = (left, top, size) => { pen.rect(left - size, top, 2 * size, 0); pen.rect(left, top - size, 0, 2 * size); };
  const diamond = (left, top, size) => {
    for (const [right, down] of [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]]) pen.lineTo(left + right * size, top + down * size);
  };
  const star = (left, top, size) => {
    for (let tip = 0; tip <= 10; tip++) {
      const reach = tip % 2 ? 0.42 * size : size, angle = tip * Math.PI / 5;
      pen.lineTo(left + reach * Math.sin(angle), top - reach * Math.cos(angle));
    }
  };
  mark(scene.optima, star, 28, "gold", "#000");
  frame.populations.forEach((members, number) => mark(members, dot, 7, COLORS[number % COLORS.length], "#000"));
  mark(frame.latest, dot, 2.5, "#000", "#000");
  mark(frame.best, plus, 16, "", "#e00");
  mark(frame.recommended, diamond, 18, "", "#e00");
  mark(frame.deployed, square, 18, "", "#c0c");
  byId("scale").textContent = isLine || !scene.range ? ""
    : `Darker is better, by rank. Values run from ${short(low)} to ${short(high)}.`;
}

// Draws the curve between two ticks, and returns the map from a share of the canvas to a tick.
function drawCurve(canvas, title, first, last, now) {
  const shown = frames.filter(frame => first < frame.clock && frame.clock <= last);
  const isLog = run.hasOptimum;
  const levels = shown.map(frame => level(frame)).filter(value => value !== null && (value > 0 || !isLog));
  const most = levels.length ? Math.max(...levels) : 1;
  const least = levels.length ? Math.max(Math.min(...levels), isLog ? most * 1e-12 : -Infinity) : most;
  const warp = value => isLog ? Math.log10(Math.max(value, least)) : value;
  // Each quarter of a logarithmic axis is a whole number of decades. Any spare ones go below the curve.
  const top = Math.ceil(warp(most));
  const span = isLog ? 4 * Math.ceil((top - Math.floor(warp(least))) / 4 || 1) : most - least || 1;
  const low = isLog ? top - span : least;
  const yLabel = share => short(isLog ? 10 ** (low + share * span) : low + share * span);
  const tickAt = share => first + share * (last - first);
  const xLabel = share => Math.round(tickAt(share)).toLocaleString("en");
  const { pen, x, y, width } = chart(canvas, title, "evaluations", xLabel, yLabel);
  const at = tick => x((tick - first) / (last - first || 1)), inside = tick => first <= tick && tick <= last;

  const changes = run.changes.filter(inside), reach = changes.length > 40 ? 0.04 : 1;
  for (const tick of changes) stroke(pen, "#aaa", 1.5, [[at(tick), y(0)], [at(tick), y(reach)]]);
  pen.fillStyle = "#999";
  for (const frame of shown) {
    const reading = level(frame, frame.reading ?? null), height = (warp(reading) - low) / span;
    if (reading !== null && height >= 0 && height <= 1) pen.fillRect(at(frame.clock) - 1.5, y(height) - 1.5, 3, 3);
  }
  const points = shown.map(frame => level(frame) === null ? null : [at(frame.clock), y((warp(level(frame)) - low) / span)]);
  stroke(pen, "#1f77b4", shown.length > 400 ? 1.5 : 3, points);
  pen.fillStyle = "#c0c";
  for (const tick of run.deployments.filter(inside)) {
    pen.fill(new Path2D(`M${at(tick)} ${y(0) - 16} l8 16 h-16 z`));
  }
  stroke(pen, "#e00", 2.5, [[at(now), y(0)], [at(now), y(1)]]);
  return share => tickAt((share * canvas.width - x(0)) / width);
}

const tickUnder = {};

function draw(frame) {
  drawLandscape(frame);
  const near = frames.filter(other => Math.abs(other.scene - frame.scene) <= NEAR_SCENES);
  const first = run.isContinuous ? near[0].clock - 1 : run.changes.findLast(tick => tick < near[0].clock) || 0;
  tickUnder.near = drawCurve(byId("near"), `${run.measure}, around now`, first, near.at(-1).clock, frame.clock);
  tickUnder.whole = drawCurve(byId("whole"), `${run.measure}, over the whole run`, 0, run.end, frame.clock);
}
