// Shapes on a canvas. Places are pairs of pixels, with y down, and looks are those of looks.py.

const POINT = 4 / 3; // pixels

class Painter {
  /** `scale` is pixels for a metre. */
  constructor(canvas, scale, [width, height] = [canvas.clientWidth, canvas.clientHeight]) {
    Object.assign(this, { width, height, scale, pen: canvas.getContext("2d") });
    const ratio = window.devicePixelRatio || 1;
    const size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (canvas.width === size.width && canvas.height === size.height) this.pen.reset();
    else Object.assign(canvas, size);
    this.pen.scale(ratio, ratio);
    this.pen.lineCap = this.pen.lineJoin = "round";
    this.pen.font = `12px ${FONT}`;
  }

  paint(outlines, { fill, edge, width = 0, least = 0.6 }) {
    const pen = this.pen;
    pen.beginPath();
    for (const outline of outlines) {
      outline.forEach(([x, y], i) => (i ? pen.lineTo(x, y) : pen.moveTo(x, y)));
      if (fill) pen.closePath();
    }
    if (fill) {
      pen.fillStyle = fill;
      pen.fill();
    }
    if (edge) {
      Object.assign(pen, { strokeStyle: edge, lineWidth: Math.max(width * this.scale, least * POINT) });
      pen.stroke();
    }
  }

  ring([x, y], radius, look) {
    const rim = Array.from({ length: 25 }, (_, i) => [x + radius * Math.cos((i * Math.PI) / 12), y + radius * Math.sin((i * Math.PI) / 12)]);
    this.paint([rim], look);
  }

  arrow([fromX, fromY], [toX, toY], { fill, least }) {
    const [length, half] = [Math.hypot(toX - fromX, toY - fromY), (least * POINT) / 2];
    if (length < 2) return;
    const head = Math.min(8.4 * half, length);
    const side = [[0, half], [length - head, half], [length - head, 0.42 * head]];
    const place = placement(fromX, fromY, Math.atan2(toY - fromY, toX - fromX));
    const outline = [...side, [length, 0], ...side.reverse().map(([x, y]) => [x, -y])].map((corner) => place(...corner));
    this.paint([outline], { fill: COLOURS.paper, edge: COLOURS.paper, least: 0.7 * least });
    this.paint([outline], { fill });
  }

  text(words, [x, y], align = "left", colour = COLOURS.muted, halo = COLOURS.sky) {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align, textBaseline: "middle", lineWidth: 3 });
    this.pen.strokeStyle = halo;
    this.pen.strokeText(words, x, y);
    this.pen.fillText(words, x, y);
  }
}

/** A function that takes drawn points to the frame in which the origin and the angle are given. */
function placement(x, y, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return (drawnX, drawnY) => [x + drawnX * cos - drawnY * sin, y + drawnX * sin + drawnY * cos];
}

/** The x and y that a map from a plane, which keeps lines straight, takes to `goal`. */
function invert(map, goal) {
  const [origin, ...ends] = [map(0, 0), map(1, 0), map(0, 1)];
  const [[a, b], [c, d], [x, y]] = [...ends, goal].map((each) => [each[0] - origin[0], each[1] - origin[1]]);
  return [(x * d - y * c) / (a * d - b * c), (y * a - x * b) / (a * d - b * c)];
}
