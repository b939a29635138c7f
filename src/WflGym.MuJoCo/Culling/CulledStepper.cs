using System.Runtime.InteropServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Culling;

/// <summary>
/// Runs the stages of MuJoCo 2.2.2's mj_step, with <see cref="NearPairs"/> in place of its broad phase, to the same
/// result bit for bit. That version tests every geom of a body against every geom of each nearby body, which takes most
/// of a step when links are made of several shapes. Later versions have a middle phase of their own.
/// </summary>
internal sealed unsafe class CulledStepper
{
    private const int PositionStage = 1;

    private readonly nint _model;
    private readonly nint _data;
    private readonly NearPairs _pairs;
    private readonly Stage _kinematics;
    private readonly Stage[] _checks;
    private readonly Stage[] _positionStages;
    private readonly Stage[] _integration;
    private readonly delegate* unmanaged<nint, nint, int, int, void> _forwardSkip;

    private CulledStepper(Exports exports, nint model, nint data)
    {
        _model = model;
        _data = data;
        _kinematics = exports.Kinematics;
        _pairs = new NearPairs(exports, (Model222*)model, (Data222*)data);
        _checks = Stages("mj_checkPos", "mj_checkVel");
        _positionStages = Stages(
            "mj_comPos",
            "mj_crb",
            "mj_factorM",
            "mj_collision",
            "mj_makeConstraint",
            "mj_transmission",
            "mj_projectConstraint"
        );
        _forwardSkip = (delegate* unmanaged<nint, nint, int, int, void>)
            NativeLibrary.GetExport(exports.Library, "mj_forwardSkip");
        _integration = Stages("mj_checkAcc", "mj_Euler");

        Stage[] Stages(params string[] names) => [.. names.Select(name => new Stage(exports.Library, name))];
    }

    /// <summary>Takes over a model and its data, unless the model uses a feature whose stage is not run here.</summary>
    public static CulledStepper? TryCreate(Exports exports, nint model, nint data)
    {
        var fields = (Model222*)model;
        bool hasNoExtras = *fields is { PairCount: 0, ExcludeCount: 0, TendonCount: 0, SensorCount: 0 };
        bool hasDefaultOptions = *fields is { Integrator: 0, CollisionMode: 0, DisableFlags: 0, EnableFlags: 0 };
        bool isPlain = hasNoExtras && hasDefaultOptions;
        for (int geom = 0; geom < fields->GeomCount; geom++)
        {
            isPlain &= Enum.IsDefined(fields->GeomType[geom]) && PairList.HasCommonSoftness(fields, geom);
        }

        return isPlain ? new CulledStepper(exports, model, data) : null;
    }

    public void Reset() => _pairs.Reset();

    public void Step()
    {
        Run(_checks);
        PlaceBodies();
        _pairs.Update();
        Run(_positionStages);
        _forwardSkip(_model, _data, PositionStage, 1);
        Run(_integration);
    }

    // Placing every geom would take half of the kinematics' time, and NearPairs places the few that matter.
    private void PlaceBodies()
    {
        ref int geomCount = ref ((Model222*)_model)->GeomCount;
        int all = geomCount;
        geomCount = 0;
        _kinematics.Run(_model, _data);
        geomCount = all;
    }

    private void Run(Stage[] stages)
    {
        foreach (var stage in stages)
        {
            stage.Run(_model, _data);
        }
    }
}
