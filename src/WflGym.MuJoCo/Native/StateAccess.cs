using unsafe StateCopy = delegate* unmanaged<nint, nint, double*, int, void>;
using unsafe StateSize = delegate* unmanaged<nint, int, int>;

namespace WflGym.MuJoCo.Native;

/// <summary>
/// How a state vector is laid out: the time, then positions, velocities, controls and applied forces.
/// </summary>
internal readonly record struct StateLayout(int PositionCount, int VelocityCount, int ControlCount)
{
    public Range Positions => 1..(1 + PositionCount);

    public Range Velocities => Following(Positions, VelocityCount);

    public Range Controls => Following(Velocities, ControlCount);

    public Range AppliedForces => Following(Controls, VelocityCount);

    public int Length => AppliedForces.End.Value;

    private static Range Following(Range previous, int count) => previous.End..(previous.End.Value + count);
}

/// <summary>Copies a state vector to and from an mjData, in the way that one version of MuJoCo allows.</summary>
internal interface IStateAccess
{
    StateLayout LayoutOf(nint model);

    void Read(nint model, nint data, Span<double> state);

    void Write(nint model, nint data, ReadOnlySpan<double> state);
}

/// <summary>
/// Through mj_getState and mj_setState, which MuJoCo has from 2.3.6 on. It depends on no struct's layout.
/// </summary>
internal sealed unsafe class StateFunctions(Version version, Func<string, nint> findExport) : IStateAccess
{
    private const int Time = 1;
    private const int Positions = 2;
    private const int Velocities = 4;

    // 3.5 gave a lower bit to the history buffers, which moved the later ones up.
    private readonly int _controls = version >= new Version(3, 5) ? 64 : 32;
    private readonly StateSize _size = (StateSize)findExport("mj_stateSize");
    private readonly StateCopy _get = (StateCopy)findExport("mj_getState");
    private readonly StateCopy _set = (StateCopy)findExport("mj_setState");

    private int AppliedForces => _controls * 2;

    private int Everything => Time | Positions | Velocities | _controls | AppliedForces;

    // If the bits have moved again, the sizes show it before anything is copied.
    public StateLayout LayoutOf(nint model)
    {
        var layout = new StateLayout(_size(model, Positions), _size(model, Velocities), _size(model, _controls));
        if (layout.Length != _size(model, Everything))
        {
            throw new NotSupportedException("its state vector has an unknown layout");
        }

        return layout;
    }

    public void Read(nint model, nint data, Span<double> state)
    {
        fixed (double* values = state)
        {
            _get(model, data, values, Everything);
        }
    }

    public void Write(nint model, nint data, ReadOnlySpan<double> state)
    {
        fixed (double* values = state)
        {
            _set(model, data, values, Everything);
        }
    }
}

/// <summary>Through the fields of MuJoCo 2.2.2, which has no functions for it.</summary>
internal sealed unsafe class StateFields222 : IStateAccess
{
    public StateLayout LayoutOf(nint model)
    {
        var fields = (Model222*)model;
        return new StateLayout(fields->PositionCount, fields->VelocityCount, fields->ControlCount);
    }

    public void Read(nint model, nint data, Span<double> state)
    {
        var layout = LayoutOf(model);
        var fields = (Data222*)data;
        state[0] = fields->Time;
        Copy(fields->Positions, state[layout.Positions]);
        Copy(fields->Velocities, state[layout.Velocities]);
        Copy(fields->Controls, state[layout.Controls]);
        Copy(fields->AppliedForces, state[layout.AppliedForces]);
    }

    public void Write(nint model, nint data, ReadOnlySpan<double> state)
    {
        var layout = LayoutOf(model);
        var fields = (Data222*)data;
        fields->Time = state[0];
        Copy(state[layout.Positions], fields->Positions);
        Copy(state[layout.Velocities], fields->Velocities);
        Copy(state[layout.Controls], fields->Controls);
        Copy(state[layout.AppliedForces], fields->AppliedForces);
    }

    private static void Copy(double* from, Span<double> to) => new ReadOnlySpan<double>(from, to.Length).CopyTo(to);

    private static void Copy(ReadOnlySpan<double> from, double* to) => from.CopyTo(new Span<double>(to, from.Length));
}
