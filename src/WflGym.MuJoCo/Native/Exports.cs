using System.Runtime.InteropServices;

namespace WflGym.MuJoCo.Native;

/// <summary>The functions whose signatures are the same from MuJoCo 2.2.2 on. Models and data are opaque here.</summary>
internal sealed unsafe class Exports(nint library)
{
    public readonly delegate* unmanaged<nint> VersionString = (delegate* unmanaged<nint>)
        NativeLibrary.GetExport(library, "mj_versionString");

    public readonly delegate* unmanaged<byte*, nint, byte*, int, nint> LoadXml = (delegate* unmanaged<
        byte*,
        nint,
        byte*,
        int,
        nint>)
        NativeLibrary.GetExport(library, "mj_loadXML");

    public readonly delegate* unmanaged<nint, nint, nint> CopyModel = (delegate* unmanaged<nint, nint, nint>)
        NativeLibrary.GetExport(library, "mj_copyModel");

    public readonly delegate* unmanaged<nint, nint> MakeData = (delegate* unmanaged<nint, nint>)
        NativeLibrary.GetExport(library, "mj_makeData");

    public readonly delegate* unmanaged<nint, void> DeleteModel = (delegate* unmanaged<nint, void>)
        NativeLibrary.GetExport(library, "mj_deleteModel");

    public readonly delegate* unmanaged<nint, void> DeleteData = (delegate* unmanaged<nint, void>)
        NativeLibrary.GetExport(library, "mj_deleteData");

    public readonly delegate* unmanaged<nint, int, byte*, int> NameToId = (delegate* unmanaged<nint, int, byte*, int>)
        NativeLibrary.GetExport(library, "mj_name2id");

    public readonly delegate* unmanaged<nint, double*, double*, double*, double*, int, byte, void> LocalToGlobal =
        (delegate* unmanaged<nint, double*, double*, double*, double*, int, byte, void>)
            NativeLibrary.GetExport(library, "mj_local2Global");

    public readonly Stage ResetData = new(library, "mj_resetData");

    public readonly Stage Kinematics = new(library, "mj_kinematics");

    public readonly Stage Step = new(library, "mj_step");

    public nint Library => library;
}

/// <summary>A function of a model and its data.</summary>
internal readonly unsafe struct Stage(nint library, string name)
{
    public readonly delegate* unmanaged<nint, nint, void> Run = (delegate* unmanaged<nint, nint, void>)
        NativeLibrary.GetExport(library, name);
}
