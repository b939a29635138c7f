using System.Runtime.InteropServices;
using unsafe CopyFunction = delegate* unmanaged<nint, nint, nint>;
using unsafe DeleteFunction = delegate* unmanaged<nint, void>;
using unsafe LoadFunction = delegate* unmanaged<byte*, nint, byte*, int, nint>;
using unsafe MakeFunction = delegate* unmanaged<nint, nint>;
using unsafe NameFunction = delegate* unmanaged<nint, int, byte*, int>;
using unsafe PlaceFunction = delegate* unmanaged<nint, double*, double*, double*, double*, int, byte, void>;
using unsafe PrintDataFunction = delegate* unmanaged<nint, nint, byte*, byte*, void>;
using unsafe PrintModelFunction = delegate* unmanaged<nint, byte*, byte*, void>;
using unsafe StageFunction = delegate* unmanaged<nint, nint, void>;
using unsafe TextFunction = delegate* unmanaged<nint>;

namespace WflGym.MuJoCo.Native;

/// <summary>
/// The functions whose signatures are the same from MuJoCo 2.2.2 on. Models and data are opaque here.
/// </summary>
internal sealed unsafe class Exports(nint library)
{
    public readonly TextFunction VersionString = (TextFunction)NativeLibrary.GetExport(library, "mj_versionString");
    public readonly LoadFunction LoadXml = (LoadFunction)NativeLibrary.GetExport(library, "mj_loadXML");
    public readonly CopyFunction CopyModel = (CopyFunction)NativeLibrary.GetExport(library, "mj_copyModel");
    public readonly MakeFunction MakeData = (MakeFunction)NativeLibrary.GetExport(library, "mj_makeData");
    public readonly DeleteFunction DeleteModel = (DeleteFunction)NativeLibrary.GetExport(library, "mj_deleteModel");
    public readonly DeleteFunction DeleteData = (DeleteFunction)NativeLibrary.GetExport(library, "mj_deleteData");
    public readonly NameFunction NameToId = (NameFunction)NativeLibrary.GetExport(library, "mj_name2id");
    public readonly PlaceFunction LocalToGlobal = (PlaceFunction)NativeLibrary.GetExport(library, "mj_local2Global");
    public readonly PrintModelFunction PrintModel = (PrintModelFunction)
        NativeLibrary.GetExport(library, "mj_printFormattedModel");
    public readonly PrintDataFunction PrintData = (PrintDataFunction)
        NativeLibrary.GetExport(library, "mj_printFormattedData");
    public readonly Stage SetConstants = new(library, "mj_setConst");
    public readonly Stage Forward = new(library, "mj_forward");
    public readonly Stage ResetData = new(library, "mj_resetData");
    public readonly Stage Kinematics = new(library, "mj_kinematics");
    public readonly Stage Step = new(library, "mj_step");

    public nint Library => library;
}

/// <summary>A function of a model and its data.</summary>
internal readonly unsafe struct Stage(nint library, string name)
{
    public readonly StageFunction Run = (StageFunction)NativeLibrary.GetExport(library, name);
}
