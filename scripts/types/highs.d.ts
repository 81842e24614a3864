// The build copies the npm package to this name beside the page.
export { default } from "highs";
