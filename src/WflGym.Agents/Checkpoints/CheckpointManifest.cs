using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using WflGym.Agents.Rules;

namespace WflGym.Agents.Checkpoints;

/// <summary>The JSON in a checkpoint's metadata: whom it is for, and all state that is not a tensor. Every name here is stored.</summary>
internal sealed record CheckpointManifest(
    int Format,
    string Kind,
    SpaceIdentity ObservationSpace,
    SpaceIdentity ActionSpace,
    int[] HiddenSizes,
    bool LayerNorm,
    bool Adaterm,
    long Transitions,
    long Updates,
    string RandomState,
    string RandomIncrement,
    SignManifest Plus,
    SignManifest Minus
)
{
    public const int CurrentFormat = 2;
    public const string ReplayTensor = "replay",
        MomentsTensor = "observation_moments",
        OptimiserPart = "optimiser",
        TargetPart = "target";
}

/// <summary>One sign's scalars. <c>Degrees</c> holds each tracker's ν, by the name that its tensors start with.</summary>
internal sealed record SignManifest(
    double Sigma,
    double SigmaMax,
    double ThresholdPeak,
    double ThresholdLevel,
    double Value,
    double UpdateWeight,
    double DensityRatio,
    double PolicyScale,
    Dictionary<string, double> Degrees
);

/// <summary>A space as people read it, and a digest of its structure, dtypes and bounds, which alone is compared.</summary>
internal sealed record SpaceIdentity(string Text, string Digest)
{
    public static SpaceIdentity Of(Space space) =>
        new(space.ToString()!, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Spell(space)))));

    private static string Spell(Space space) =>
        space switch
        {
            BoxSpace box => $"box({Spell(box.Low)},{Spell(box.High)})",
            DiscreteSpace discrete => Invariant($"discrete({discrete.Count},{discrete.Start})"),
            MultiDiscreteSpace multiple => $"multidiscrete({Spell(multiple.Counts)},{Spell(multiple.Starts)})",
            MultiBinarySpace binary => $"multibinary({string.Join(',', binary.Shape)})",
            DictSpace dict =>
                $"dict({string.Join(',', dict.Entries.Select(entry => Invariant($"{entry.Key.Length}:{entry.Key}={Spell(entry.Space)}")))})",
            _ => $"tuple({string.Join(',', ((TupleSpace)space).Items.Select(Spell))})",
        };

    private static string Spell(NdArray array) =>
        $"{array.DType.Name()}[{string.Join(',', array.Shape)}]{Convert.ToHexStringLower(array.Data.Span)}";
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(CheckpointManifest))]
internal sealed partial class CheckpointJson : JsonSerializerContext;
