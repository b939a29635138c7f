using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>
/// Everything that one update reads, its noise included. Each matrix has a column for each transition.
/// </summary>
internal sealed class QBatch(QSettings settings)
{
    public Matrix Observations { get; } = new(settings.ObservationSize, settings.BatchSize);

    /// <summary>In the form of <see cref="ActionLayout"/>.</summary>
    public Matrix Actions { get; } = new(settings.Actions.Width, settings.BatchSize);

    /// <summary>After n steps: <c>return_steps</c>, or fewer where the episode has no more.</summary>
    public Matrix NextObservations { get; } = new(settings.ObservationSize, settings.BatchSize);

    /// <summary>1 for each choice that an action mask rules out. It has no rows if the agent takes no masks.</summary>
    public Matrix Forbidden { get; } = new(settings.MaskSize, settings.BatchSize);

    /// <summary>The same after the n steps.</summary>
    public Matrix NextForbidden { get; } = new(settings.MaskSize, settings.BatchSize);

    /// <summary>Σ γᵏ |rₖ| / σ over the n steps, with a row for each sign.</summary>
    public Matrix Magnitudes { get; } = new(2, settings.BatchSize);

    /// <summary>0 after a termination, and otherwise γⁿ⁻¹.</summary>
    public Matrix Continues { get; } = new(1, settings.BatchSize);

    /// <summary>σ / σ_max for each sign. It is zero for a sign that has given nothing yet.</summary>
    public float[] SignWeights { get; } = new float[2];

    /// <summary>The law of each sign that is in force.</summary>
    public WeberFechnerUtility[] Utilities { get; set; } = settings.Utilities;

    /// <summary>Whether any choice may be forbidden.</summary>
    public bool IsMasked { get; set; }

    /// <summary>How many of the critics take part.</summary>
    public int Critics { get; set; } = settings.Critics;

    /// <summary>Over all factors together, for the choices that are allowed.</summary>
    public double ChoiceEntropyTarget { get; set; } = settings.ChoiceEntropyTarget;

    /// <summary>For the action a′ in the target.</summary>
    public ActionNoise NextNoise { get; } = new(settings);

    /// <summary>For the action through which the policy learns.</summary>
    public ActionNoise OwnNoise { get; } = new(settings);

    /// <summary>Uniform draws of the candidates of a factor with many choices. All such factors share them.</summary>
    public Matrix CandidateUniforms { get; } = new(Recipe.MostCandidates, settings.BatchSize);
}

/// <summary>What turns a batch of policies into a batch of actions.</summary>
internal sealed class ActionNoise(QSettings settings)
{
    /// <summary>Standard normal, with a row for each Box element.</summary>
    public Matrix Normals { get; } = new(settings.Actions.Continuous, settings.BatchSize);

    /// <summary>Uniform in [0, 1), with a row for each factor.</summary>
    public Matrix Uniforms { get; } = new(settings.Actions.Factors.Length, settings.BatchSize);
}
