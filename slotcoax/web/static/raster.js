// Triangles coloured by field, drawn pixel by pixel, so that no graphics hardware is needed.
"use strict";

// Matplotlib's inferno, which the other figures use, at nine even steps.
const STOPS = [[0, 0, 4], [33, 12, 74], [87, 16, 110], [138, 34, 106], [188, 55, 84], [228, 90, 49], [249, 142, 9], [249, 203, 53], [252, 255, 164]];
const LEVELS = 1024;
const PALETTE = Uint32Array.from({ length: LEVELS }, (_, level) => {
  const place = (level / LEVELS) ** 0.7 * (STOPS.length - 1), low = Math.floor(place);
  const [red, green, blue] = STOPS[low].map((part, channel) => Math.round(part + (STOPS[low + 1][channel] - part) * (place - low)));
  return 0xff000000 | blue << 16 | green << 8 | red;
});

function unpackMap({ points, triangles, field }) {
  const buffer = text => {
    const letters = atob(text), bytes = new Uint8Array(letters.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
    return bytes.buffer;
  };
  return { points: new Float32Array(buffer(points)), triangles: new Uint32Array(buffer(triangles)), field: new Float32Array(buffer(field)) };
}

// x and y are in pixels. Where there is a depth, the largest is in front.
function paint(context, map, x, y, depth, top) {
  const { width, height } = context.canvas, image = context.createImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer), nearest = depth && new Float32Array(width * height).fill(-Infinity);
  const { triangles, field } = map, scale = (LEVELS - 1) / top;
  for (let at = 0; at < triangles.length; at += 3) {
    const a = triangles[at], b = triangles[at + 1], c = triangles[at + 2];
    const bx = x[b] - x[a], by = y[b] - y[a], cx = x[c] - x[a], cy = y[c] - y[a], area = bx * cy - by * cx;
    if (!area) continue;
    const left = Math.max(0, Math.ceil(Math.min(x[a], x[b], x[c]))), right = Math.min(width - 1, Math.max(x[a], x[b], x[c]));
    const high = Math.max(0, Math.ceil(Math.min(y[a], y[b], y[c]))), low = Math.min(height - 1, Math.max(y[a], y[b], y[c]));
    for (let row = high; row <= low; row++) {
      for (let column = left; column <= right; column++) {
        const px = column - x[a], py = row - y[a], u = (px * cy - py * cx) / area, v = (bx * py - by * px) / area;
        if (u < -1e-3 || v < -1e-3 || u + v > 1.001) continue;
        const pixel = row * width + column;
        if (depth) {
          const z = depth[a] + u * (depth[b] - depth[a]) + v * (depth[c] - depth[a]);
          if (z < nearest[pixel]) continue;
          nearest[pixel] = z;
        }
        const level = scale * (field[a] + u * (field[b] - field[a]) + v * (field[c] - field[a]));
        pixels[pixel] = PALETTE[Math.max(0, Math.min(LEVELS - 1, level | 0))];
      }
    }
  }
  context.putImageData(image, 0, 0);
}

// Null in the metal.
function fieldAt({ points, triangles, field }, x, y) {
  for (let at = 0; at < triangles.length; at += 3) {
    const a = triangles[at], b = triangles[at + 1], c = triangles[at + 2], ax = points[2 * a], ay = points[2 * a + 1];
    const bx = points[2 * b] - ax, by = points[2 * b + 1] - ay, cx = points[2 * c] - ax, cy = points[2 * c + 1] - ay, area = bx * cy - by * cx;
    const u = ((x - ax) * cy - (y - ay) * cx) / area, v = (bx * (y - ay) - by * (x - ax)) / area;
    if (u >= 0 && v >= 0 && u + v <= 1) return field[a] + u * (field[b] - field[a]) + v * (field[c] - field[a]);
  }
  return null;
}

function paintLegend(canvas) {
  const context = canvas.getContext("2d"), image = context.createImageData(canvas.width, 1);
  new Uint32Array(image.data.buffer).forEach((_, at, pixels) => { pixels[at] = PALETTE[Math.floor(at * LEVELS / canvas.width)]; });
  context.putImageData(image, 0, 0);
}
