// The choice between the light and the dark theme. Until one is made, the system's holds.

const root = document.documentElement;
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : systemIsDark.matches);
const announce = () => dispatchEvent(new Event("themechange"));

if (localStorage.theme) root.dataset.theme = localStorage.theme;
systemIsDark.addEventListener("change", announce);

/** Makes a button switch the theme. The window gets a `themechange` event at each change. */
export function switchesTheme(button) {
  const label = () => {
    button.textContent = isDark() ? "Light" : "Dark";
    button.ariaLabel = `${button.textContent} theme`;
  };
  button.onclick = () => {
    root.dataset.theme = localStorage.theme = isDark() ? "light" : "dark";
    announce();
  };
  addEventListener("themechange", label);
  label();
}
