using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo;

/// <summary>Two geoms that overlap by a depth, in m.</summary>
internal readonly record struct Contact(int FirstGeom, int SecondGeom, double Depth);

// The parameters of its own copy of the model, and what it senses. Indices must come from the model's listing.
internal sealed unsafe partial class Simulation
{
    private const int ParametersPerActuator = 10;
    private const int ParametersPerImpedance = 5;

    // MuJoCo's friction is soft by default, so that a loaded joint would creep where a real one sticks.
    private const double StickingImpedance = 0.9999;

    public void SetDamping(int dof, double damping) => ModelArray(_library.Slots.Damping)[dof] = damping;

    public void SetFriction(int dof, double friction)
    {
        ModelArray(_library.Slots.Friction)[dof] = friction;
        double* impedance = ModelArray(_library.Slots.FrictionImpedance) + (ParametersPerImpedance * dof);
        impedance[0] = StickingImpedance;
        impedance[1] = StickingImpedance;
    }

    /// <summary>It counts in full only after <see cref="RecomputeConstants"/>.</summary>
    public void SetArmature(int dof, double armature) => ModelArray(_library.Slots.Armature)[dof] = armature;

    /// <summary>Gives a position actuator a stiffness, and no damping of its own.</summary>
    public void SetPositionGain(int actuator, double gain)
    {
        ModelArray(_library.Slots.Gain)[ParametersPerActuator * actuator] = gain;
        double* bias = ModelArray(_library.Slots.Bias) + (ParametersPerActuator * actuator);
        bias[1] = -gain;
        bias[2] = 0;
    }

    /// <summary>Updates what MuJoCo derives from the inertias, and resets.</summary>
    public void RecomputeConstants()
    {
        lock (_calls)
        {
            _library.Exports.SetConstants.Run(_model.Pointer, _data.Pointer);
            Reset();
        }
    }

    /// <summary>
    /// What it took to hold a degree of freedom against gravity and its own motion, in the last step.
    /// </summary>
    public double BiasForce(int dof) => ArraySlots.Array(_data, _library.Slots.BiasForces)[dof];

    /// <summary>The first values of all the model's sensors, in the present state.</summary>
    public double[] ReadSensors(int count)
    {
        lock (_calls)
        {
            Forward();
            return [.. new ReadOnlySpan<double>(ArraySlots.Array(_data, _library.Slots.Sensors), count)];
        }
    }

    /// <summary>At the present positions. It takes about a millisecond, so it is not for every step.</summary>
    /// <param name="geoms">From the model's listing.</param>
    public Contact[] FindContacts(IReadOnlyList<ListedObject> geoms)
    {
        lock (_calls)
        {
            Forward();
            var listing = Listing.Of(
                (path, format) => _library.Exports.PrintData(_model.Pointer, _data.Pointer, path, format)
            );
            return [.. listing["CONTACT"].Select(contact => ContactOf(contact, geoms))];
        }
    }

    private static Contact ContactOf(ListedObject contact, IReadOnlyList<ListedObject> geoms)
    {
        double depth = -contact.Number("dist");
        if (!contact.Has("geoms"))
        {
            double[] ids = contact.Numbers("geom");
            return new Contact((int)ids[0], (int)ids[1], depth);
        }

        // MuJoCo 3 gives each geom's name, which may be any text, and its id only if it has none.
        string pair = contact.Text("geoms");
        var matches =
            from first in geoms
            let beginning = $"{LabelOf(first)} : "
            where pair.StartsWith(beginning, StringComparison.Ordinal)
            from second in geoms
            where pair == beginning + LabelOf(second)
            select new Contact(first.Index, second.Index, depth);
        return matches.First();

        static string LabelOf(ListedObject geom) => geom.Name.Length > 0 ? geom.Name : Invariant($"{geom.Index}");
    }

    private double* ModelArray(int slot) => ArraySlots.Array(_model, slot);

    private void Forward()
    {
        _library.State.Write(_model.Pointer, _data.Pointer, _state);
        _library.Exports.Forward.Run(_model.Pointer, _data.Pointer);
    }
}
