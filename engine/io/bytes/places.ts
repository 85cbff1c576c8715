// A store, opened again from where it is.
import { httpStore } from './http';
import { withFileBytes } from './source';
import { archiveStore, folderStore, type Place, type Store } from './store';
import { openArchive } from './zip';

/** A zip stays open until the thread ends. */
export async function openPlace(place: Place): Promise<Store> {
  if (place.kind === 'address') return httpStore(place);
  if (place.kind === 'folder') return folderStore(place.path, place.root);
  return new Promise((resolve, reject) => {
    withFileBytes(place.path, async (input) => {
      resolve({ ...archiveStore(await openArchive(input, 'parts'), input), place });
      await new Promise((never) => keptOpen.push(never));
    }).catch(reject);
  });
}

/** Without these, the files' handles would be collected. */
const keptOpen: unknown[] = [];
