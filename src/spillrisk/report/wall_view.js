// Draws the wall on the canvas before this script, and turns it with the mouse, a finger or the arrow keys.
(() => {
  const canvas = document.currentScript.parentNode.querySelector("canvas");
  const readout = canvas.nextElementSibling, hint = readout.textContent;
  const wall = JSON.parse(canvas.dataset.wall), pen = canvas.getContext("2d");
  const start = () => wall.view.map((row) => row.slice());
  let view = start(), zoom = 1, held = null, drawn = [];
  const dot = (a, b, i) => a[0] * b[i] + a[1] * b[i + 1] + a[2] * b[i + 2];
  const onScreen = (p, i) => {
    const size = zoom * wall.zoom * canvas.width;
    return [canvas.width / 2 + size * dot(view[0], p, i), canvas.height / 2 - size * dot(view[1], p, i)];
  };

  function draw() {
    pen.clearRect(0, 0, canvas.width, canvas.height);
    drawn = wall.tiles.map((tile) => ({ tile, depth: dot(view[2], tile, 0) + dot(view[2], tile, 6) }));
    drawn.sort((a, b) => a.depth - b.depth);
    for (const entry of drawn) {
      const corners = [0, 3, 6, 9].map((i) => onScreen(entry.tile, i));
      entry.centre = [0, 1].map((k) => (corners[0][k] + corners[2][k]) / 2);
      entry.reach = Math.hypot(corners[0][0] - entry.centre[0], corners[0][1] - entry.centre[1]);
      pen.beginPath();
      corners.forEach((corner) => pen.lineTo(...corner));
      pen.fillStyle = pen.strokeStyle = entry.tile[12];
      pen.fill();
      pen.stroke();
    }
    pen.font = "bold 26px sans-serif";
    pen.fillStyle = pen.strokeStyle = "#1f2933";
    wall.marks.forEach((mark, index) => {
      const [x, y] = onScreen(mark, 0);
      pen.beginPath();
      pen.arc(x, y, 8, 0, 7);
      pen.stroke();
      pen.save();
      [pen.strokeStyle, pen.lineWidth] = ["white", 5];
      pen.strokeText(index + 1, x + 10, y - 10);
      pen.restore();
      pen.fillText(index + 1, x + 10, y - 10);
    });
    [..."xyz"].forEach((name, k) => {
      const x = 90, y = canvas.height - 90;
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(x + 55 * view[0][k], y - 55 * view[1][k]);
      pen.stroke();
      pen.fillText(name, x - 7 + 70 * view[0][k], y + 7 - 70 * view[1][k]);
    });
  }

  function turn(right, down) {
    for (const [axis, angle] of [[0, right], [1, -down]]) {
      const a = view[axis], b = view[2], c = Math.cos(angle), s = Math.sin(angle);
      view[axis] = a.map((value, k) => c * value + s * b[k]);
      view[2] = b.map((value, k) => c * value - s * a[k]);
    }
    draw();
  }

  canvas.addEventListener("pointerdown", (event) => {
    held = [event.clientX, event.clientY];
    canvas.setPointerCapture(event.pointerId);
  });
  for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, () => (held = null));
  canvas.addEventListener("pointermove", (event) => {
    if (held) {
      turn((event.clientX - held[0]) / 150, (event.clientY - held[1]) / 150);
      held = [event.clientX, event.clientY];
      return;
    }
    const ratio = canvas.width / canvas.clientWidth, x = event.offsetX * ratio, y = event.offsetY * ratio;
    const under = drawn.findLast((one) => Math.hypot(one.centre[0] - x, one.centre[1] - y) <= one.reach + 1);
    readout.textContent = under ? under.tile[13] : hint;
  });
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas) return;
    event.preventDefault();
    zoom *= Math.exp(-event.deltaY / 600);
    draw();
  }, { passive: false });
  canvas.addEventListener("dblclick", () => {
    [view, zoom] = [start(), 1];
    draw();
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!step) return;
    event.preventDefault();
    turn(step[0] / 8, step[1] / 8);
  });
  draw();
})();
