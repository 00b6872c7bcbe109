const map = document.getElementById("map"), tip = document.getElementById("tip"), view = map.viewBox.baseVal;
const whole = { x: view.x, y: view.y, width: view.width, height: view.height };

function show(box) {
  Object.assign(view, box);
  map.style.setProperty("--shrink", view.width / whole.width); // sites keep their size on the screen
}

function zoom(factor, x = view.x + view.width / 2, y = view.y + view.height / 2) {
  factor = Math.min(Math.max(factor, whole.width / 200 / view.width), whole.width / view.width);
  show({ x: x - (x - view.x) * factor, y: y - (y - view.y) * factor, width: view.width * factor, height: view.height * factor });
}

document.getElementById("zoom-in").onclick = () => zoom(1 / 1.6);
document.getElementById("zoom-out").onclick = () => zoom(1.6);
document.getElementById("reset").onclick = () => show(whole);

map.addEventListener("wheel", event => {
  if (!event.ctrlKey && !event.metaKey) return; // the plain wheel scrolls the page
  event.preventDefault();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  zoom(event.deltaY > 0 ? 1.25 : 0.8, at.x, at.y);
}, { passive: false });

map.addEventListener("pointermove", event => {
  if (event.buttons) {
    view.x -= event.movementX * view.width / map.clientWidth;
    view.y -= event.movementY * view.width / map.clientWidth;
  }
  // A customer's details are followed by its route's. textContent keeps users' text from being markup.
  tip.textContent = event.composedPath().map(node => node.dataset?.tip).filter(Boolean).join("\n");
  tip.hidden = !tip.textContent || event.buttons > 0;
  tip.style.left = Math.min(event.clientX + 14, innerWidth - 360) + "px";
  tip.style.top = event.clientY + 14 + "px";
});
map.addEventListener("pointerleave", () => tip.hidden = true);

document.getElementById("search").addEventListener("input", event => {
  const wanted = event.target.value.trim().toLowerCase();
  for (const row of document.querySelectorAll("#routes tbody tr")) {
    row.hidden = ![1, 5].some(column => row.cells[column].textContent.toLowerCase().includes(wanted));
  }
});
