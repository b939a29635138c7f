using System.Numerics;
using System.Text;
using WflGym.MuJoCo.Culling;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo;

/// <summary>
/// One running copy of a model. Its spans are managed memory, which is exchanged with MuJoCo around each call, so they
/// can be changed freely and never dangle.
/// </summary>
internal sealed unsafe partial class Simulation : IDisposable
{
    // MuJoCo's own bound on a sane number, mjMAXVAL.
    private const double LargestValue = 1e10;

    private readonly Lock _calls = new();
    private readonly MuJoCoLibrary _library;
    private readonly NativeHandle _model;
    private readonly NativeHandle _data;
    private readonly CulledStepper? _culled;
    private readonly StateLayout _layout;
    private readonly double[] _state;
    private string? _failure;

    /// <param name="model">It may be disposed afterwards.</param>
    /// <param name="cullPairs">
    /// Whether to use <see cref="CulledStepper"/> where it applies. The motion is the same either way.
    /// </param>
    public Simulation(CompiledModel model, bool cullPairs = true)
    {
        _library = model.Library;
        _model = model.Copy();
        _data = new NativeHandle(_library.Exports.MakeData(_model.Pointer), _library.Exports.DeleteData);
        _layout = _library.State.LayoutOf(_model.Pointer);
        _state = new double[_layout.Length];

        // The model's options can be reached in every version only through their effect.
        _library.Exports.Step.Run(_model.Pointer, _data.Pointer);
        _library.State.Read(_model.Pointer, _data.Pointer, _state);
        TimeStep = Time;
        if (cullPairs && _library.HasKnownStructs)
        {
            _culled = CulledStepper.TryCreate(_library.Exports, _model.Pointer, _data.Pointer);
        }

        Reset();
    }

    public double TimeStep { get; }

    public double Time => _state[0];

    public bool CullsPairs => _culled is not null;

    public Span<double> Positions => _state.AsSpan(_layout.Positions);

    public Span<double> Velocities => _state.AsSpan(_layout.Velocities);

    public Span<double> Controls => _state.AsSpan(_layout.Controls);

    /// <summary>A force or torque on each degree of freedom, beside the actuators'.</summary>
    public Span<double> AppliedForces => _state.AsSpan(_layout.AppliedForces);

    /// <summary>
    /// Returns to the model's first state. Nothing of the past remains, not even the solver's warm start.
    /// </summary>
    public void Reset()
    {
        lock (_calls)
        {
            _library.Exports.ResetData.Run(_model.Pointer, _data.Pointer);
            _library.State.Read(_model.Pointer, _data.Pointer, _state);
            _culled?.Reset();
            _failure = null;
        }
    }

    /// <summary>Advances by <paramref name="count"/> time steps. Once unstable, it fails until it is reset.</summary>
    public void Step(int count = 1)
    {
        lock (_calls)
        {
            _failure ??= Advance(_model.Pointer, _data.Pointer, count);
            if (_failure is not null)
            {
                throw new WflGymException(
                    ErrorReason.EpisodeAborted,
                    $"The simulation became unstable: {_failure.TrimEnd('.')}. Discard the episode and reset."
                );
            }
        }
    }

    /// <summary>For each named body, the transform from its frame to the world's, at the present positions.</summary>
    public Matrix4x4[] BodyPoses(params string[] names) => BodyPoses(Array.ConvertAll(names, FindBody));

    /// <summary>The same for bodies that are given by their ids.</summary>
    public Matrix4x4[] BodyPoses(int[] bodies)
    {
        lock (_calls)
        {
            _library.State.Write(_model.Pointer, _data.Pointer, _state);
            _library.Exports.Kinematics.Run(_model.Pointer, _data.Pointer);
            return Array.ConvertAll(bodies, PoseOf);
        }
    }

    public void Dispose()
    {
        lock (_calls)
        {
            _data.Dispose();
            _model.Dispose();
        }
    }

    /// <summary>Returns what went wrong, if anything did.</summary>
    private string? Advance(nint model, nint data, int count)
    {
        double expectedTime = Time + (count * TimeStep);
        MuJoCoLog.Take();
        _library.State.Write(model, data, _state);
        for (int step = 0; step < count; step++)
        {
            if (_culled is null)
            {
                _library.Exports.Step.Run(model, data);
            }
            else
            {
                _culled.Step();
            }
        }

        _library.State.Read(model, data, _state);
        return MuJoCoLog.Take() ?? FindSilentFault(expectedTime);
    }

    private string? FindSilentFault(double expectedTime)
    {
        if (!Array.TrueForAll(_state, static value => Math.Abs(value) <= LargestValue))
        {
            return "its state is huge or not a number";
        }

        // On meeting a bad number, MuJoCo warns, resets the data and carries on.
        // The clock shows that even if the warning is lost.
        return Math.Abs(Time - expectedTime) < TimeStep / 2 ? null : "MuJoCo restarted it";
    }

    private int FindBody(string name)
    {
        const int BodyType = 1;
        fixed (byte* text = Encoding.UTF8.GetBytes(name + '\0'))
        {
            int body = _library.Exports.NameToId(_model.Pointer, BodyType, text);
            if (body < 0)
            {
                throw new ArgumentException($"The model has no body '{name}'.", nameof(name));
            }

            return body;
        }
    }

    private Matrix4x4 PoseOf(int body)
    {
        double* origin = stackalloc double[] { 0, 0, 0 };
        double* unrotated = stackalloc double[] { 1, 0, 0, 0 };
        double* position = stackalloc double[3];
        double* rotation = stackalloc double[9];
        _library.Exports.LocalToGlobal(_data.Pointer, position, rotation, origin, unrotated, body, 0);

        // System.Numerics multiplies row vectors, so its matrix is the transpose of MuJoCo's.
        var pose = Matrix4x4.Identity;
        for (int column = 0; column < 3; column++)
        {
            for (int row = 0; row < 3; row++)
            {
                pose[row, column] = (float)rotation[(3 * column) + row];
            }

            pose[3, column] = (float)position[column];
        }

        return pose;
    }
}
