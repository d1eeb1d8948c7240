"""Small writers of each solver's layout. Axes are in metres, and values are `[x, y, z]`."""

import struct
import zlib
from base64 import b64encode

import h5py
import numpy as np
import openpyxl
from scipy.io import savemat

AXES = [np.array([-2, 0, 2, 4]) * 1e-3, np.array([1, 3, 5]) * 1e-3, np.arange(1, 10, 2) * 1e-3]
SAR = 1.5 + np.arange(60.0).reshape(4, 3, 5)
LIQUID = {"frequency": "2450 MHz", "density": "1000 kg/m3"}


def points(axes, scale=1.0):
    """The coordinates of every grid point, z fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)) * scale


def columns(values):
    """One row for each point, with real and imaginary parts side by side."""
    flat = np.ascontiguousarray(values).reshape(np.prod(values.shape[:3]), -1)
    return flat.view(float) if np.iscomplexobj(flat) else flat


def lines(rows, separator, form="%.10g"):
    template = separator.join([form] * rows.shape[1]) + "\n"
    return "".join(template % tuple(row) for row in rows.tolist())


def text(path, content):
    path.write_bytes(content.encode())
    return path


def table(path, axes, values, heading="SAR (W/kg)", pick=slice(None)):
    rows = np.c_[points(axes, 1e3), columns(values)][pick]
    return text(path, f"x (mm),y (mm),z (mm),{heading}\n" + lines(rows, ","))


def cst(path, axes, values, heading="Point SAR [W/kg]"):
    if values.ndim == 4:
        letter, unit = heading.split()
        heading = "   ".join(f"{letter}{a}{part} {unit}" for a in "xyz" for part in ("Re", "Im"))
    head = f"           x [mm]           y [mm]           z [mm]   {heading}\n{'-' * 68}\n"
    body = lines(np.c_[points(axes, 1e3), columns(values)], "", "%17.8g")
    return text(path, (head + body).replace("\n", "\r\n"))


def hfss(path, axes, values, name="Local_SAR", unit=None):
    def triple(numbers):
        return " ".join(f"{number * 1e3:.10g}mm" for number in numbers)

    low, high = triple(a[0] for a in axes), triple(a[-1] for a in axes)
    step = triple(np.ptp(a[:2]) for a in axes)
    form = "Complex " * np.iscomplexobj(values) + ("Vector" if values.ndim == 4 else "Scalar")
    head = f"Grid Output Min: [{low}] Max: [{high}] Grid Size: [{step}] "
    head += f'Unit: "{unit}"' * bool(unit) + f'\nX, Y, Z, {form} data "{name}"\n'
    body = lines(np.c_[points(axes, 1e3 if unit else 1), columns(values)], " ", "%.16e")
    return text(path, head + body.replace("nan", " Nan"))


def comsol(path, axes, values, names=("emw.SAR (W/kg) @ freq=2.45E9",), separator="   "):
    flat = values.reshape(np.prod(values.shape[:3]), -1)
    facts = {"Model": "phone.mph", "Version": "COMSOL 6.0.0.354", "Dimension": 3}
    facts |= {"Nodes": len(flat), "Expressions": len(names), "Length unit": "mm"}
    colon = "," if separator == "," else ":      "
    head = "".join(f"% {key}{colon}{fact}\n" for key, fact in facts.items())
    head += "% " + separator.join(["x", "y", "z", *names]) + "\n"
    where = lines(points(axes, 1e3), separator).splitlines()
    body = (
        separator.join([place, *(repr(v).strip("()").replace("j", "i") for v in row)])
        for place, row in zip(where, flat.tolist(), strict=True)
    )
    return text(path, head + "\n".join(body).replace("e", "E").replace("nan", "NaN") + "\n")


def cst_hdf5(path, axes, values, name="SAR", unit="W/kg"):
    if values.ndim == 4:
        kind = np.dtype([(axis, [("re", "f4"), ("im", "f4")]) for axis in "xyz"])
        values = np.ascontiguousarray(values, np.complex64).view(kind)[..., 0]
    with h5py.File(path, "w") as file:
        for axis, mesh in zip("xyz", axes, strict=True):
            file.create_dataset(f"Mesh line {axis}", data=mesh * 1e3).attrs["unit"] = b"mm"
        file.create_dataset(name, data=values.T).attrs["unit"] = np.bytes_(unit + "\0")
    return path


def sim4life(path, nodes, *snapshots, hdf5=False, compressed=True):
    held = {f"Axis{n}": axis[None] for n, axis in enumerate(nodes)}
    for n, values in enumerate(snapshots):
        held[f"Snapshot{n}"] = values.reshape((np.prod(values.shape[:3]), -1), order="F")
    if not hdf5:
        savemat(path, held, do_compression=compressed)
        return path
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({name: array.T for name, array in held.items()})
    return path


def gprmax(path, steps_m, density, sar):
    cells = np.argwhere(density > 0)
    with h5py.File(path, "w") as file:
        file.attrs["gprMax"] = "4.0.1"
        group = file.create_group("sar/head")
        group.attrs.update(Units="W/kg", CellIndexOrigin=[0.0] * 3)
        group.attrs.update(CellCentreOffset=np.divide(steps_m, 2), Normalisation="waveform")
        group.update(frequency=[2.45e9], valid=[1], cell_indices=cells)
        group.update(density=density[density > 0], sar=sar[density > 0][None])
    return path


def workbook(path, merges=(), **sheets):
    """Each sheet is CSV text. Numbers become number cells."""

    def cell(content):
        try:
            return float(content)
        except ValueError:
            return content or None

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for line in content.splitlines():
            sheet.append([cell(content) for content in line.split(",")])
        for cells in merges:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def feko(path, axes, fields, letter="E", keys=""):
    """`fields` maps hertz to complex vectors. Rows have x changing fastest."""
    kind = {"E": "Electric", "H": "Magnetic"}[letter]
    content = f"##File Type: {kind} near field\n##File Format: 7\n** made up\n"
    names = [*"XYZ", *(f"{part}({letter}{axis})" for axis in "xyz" for part in ("Re", "Im"))]
    for hertz, values in fields.items():
        content += f"\n#Frequency:   {hertz:.8E}\n#Coordinate System: Cartesian\n{keys}"
        content += "".join(
            f"#No. of {a} Samples: {n}\n" for a, n in zip("XYZ", values.shape, strict=False)
        )
        content += f"#Result Type: {kind} Field Values\n#No. of Header Lines: 1\n"
        content += "#" + "".join(f'    "{name}"' for name in names) + "\n"
        rows = np.c_[points(axes[::-1])[:, ::-1], columns(values.swapaxes(0, 2) + 0j)]
        content += lines(rows, "", "%18.8E")
    return text(path, content)


def nfd(path, axes, fields):
    """`fields` maps a frequency, as the file has it, to E and H."""
    names = ", ".join(f"{letter}{axis}(real, imag)" for letter in "EH" for axis in "xyz")
    content = f"#Index, X, Y, Z, {names}\nFrequencies {len(fields)}\n"
    for frequency, (e, h) in fields.items():
        where = points(axes)
        rows = np.c_[np.arange(len(where)) + 1, where, columns(e + 0j), columns(h + 0j)]
        content += f"Frequency {frequency}\n" + lines(rows, ", ")
    return text(path, content)


def vtr(path, axes, arrays, layout="zlib", at="Point"):
    """`arrays` maps names to values. `layout` is "ascii", "base64", "zlib" or "appended"."""
    appended = bytearray()

    def element(name, values):
        data = values.swapaxes(0, min(values.ndim - 1, 2)).astype("<f8").ravel()
        start = f'<DataArray type="Float64" Name="{name}" '
        start += 'NumberOfComponents="3" ' * (values.ndim == 4)
        raw = data.tobytes()
        if layout == "ascii":
            return f'{start}format="ascii">{" ".join(map(repr, data.tolist()))}</DataArray>\n'
        if layout == "appended":
            start += f'format="appended" offset="{len(appended)}"/>\n'
            appended.extend(struct.pack("<I", len(raw)) + raw)
            return start
        stored = b64encode(struct.pack("<I", len(raw)) + raw)
        if layout == "zlib":
            blocks = [zlib.compress(raw[n : n + 512]) for n in range(0, len(raw), 512)]
            sizes = [len(blocks), 512, len(raw) % 512, *map(len, blocks)]
            stored = b64encode(struct.pack(f"<{len(sizes)}I", *sizes)) + b64encode(b"".join(blocks))
        return f'{start}format="binary">\n{stored.decode()}\n</DataArray>\n'

    extent = " ".join(f"0 {axis.size - 1}" for axis in axes)
    packer = ' compressor="vtkZLibDataCompressor"' * (layout == "zlib")
    content = (
        f'<?xml version="1.0"?>\n<VTKFile type="RectilinearGrid" byte_order="LittleEndian"{packer}>'
        f'\n<RectilinearGrid WholeExtent="{extent}"><Piece Extent="{extent}">\n<{at}Data>\n'
        f"{''.join(element(*each) for each in arrays.items())}</{at}Data>\n<Coordinates>\n"
        f"{''.join(map(element, 'xyz', axes))}</Coordinates></Piece></RectilinearGrid>\n"
    ).encode()
    if appended:
        content += b'<AppendedData encoding="raw">\n_' + appended + b"\n</AppendedData>\n"
    path.write_bytes(content + b"</VTKFile>\n")
    return path
