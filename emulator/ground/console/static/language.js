// uPlot fails to load if the browser's language is no valid tag, as under a POSIX locale.
try {
  new Intl.NumberFormat(navigator.language);
} catch {
  Object.defineProperty(navigator, "language", { value: "en-US" });
}
