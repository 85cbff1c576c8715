import nibabel as nib
from common import *

for n in range(40):
    file, shape, dtype = f"{n}{pick('.nii', '.nii.gz')}", sizes(pick(3, 4, 5)), pick(*INTEGERS, 'f4', 'f8')
    Image = pick(nib.Nifti1Image, nib.Nifti2Image)
    header = Image.header_class(endianness=pick('<', '>'))
    header.set_data_dtype(dtype)
    # nibabel scales floats to fit an integer type.
    image = Image(values(shape, pick(dtype, dtype if dtype[1] == '8' else 'f8')), np.eye(4), header)
    image.header.set_xyzt_units('mm', 'sec')
    image.header['pixdim'][4] = 1.5
    if pick(True, False):
        image.header.extensions.append(nib.nifti1.Nifti1Extension('comment', b'a note ' * 900))
    nib.save(image, file)
    labels = [(1.5 * np.arange(size)).tolist() if mode == 3 else None for mode, size in enumerate(shape)]
    record(file, nib.load(file).get_fdata(), (Image.__name__, dtype, header.endianness), labels=labels, tolerance=1e-12)
finish()
