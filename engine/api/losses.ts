// The table of losses, for the views and the extension. Webviews load it, so it imports nothing that needs Node.
export { LOSSES, lossOf } from '../solve/losses';
