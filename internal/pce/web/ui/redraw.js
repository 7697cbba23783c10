// The whole page is a function of its state. Whatever changes the state calls redraw.

let render = () => {};
let due = false;

/** @param {() => void} f */
export function renderWith(f) {
  render = f;
  redraw();
}

/** Renders once the running code is done, however often that asks. */
export function redraw() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    render();
  });
}
