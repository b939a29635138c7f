using System.Globalization;
using System.Text.Json;
using WflGym.Learning.Features;
using WflGym.Spaces;

namespace WflGym.Learning.Checkpoints;

/// <summary>
/// Reads what every checkpoint holds, or refuses it with the cause. No size in its header is trusted.
/// </summary>
internal sealed class CheckpointReader
{
    private const int LongestQuote = 400;

    private CheckpointReader(ReadOnlyMemory<byte> checkpoint)
    {
        Tensors = new SafeTensors(checkpoint);
        Manifest = JsonElement.Parse(Tensors.Text);

        // The version comes first, because a later format may check itself in another way.
        Format = Manifest.GetProperty("format").GetInt32();
        if (Format is < 1 or > CheckpointWriter.CurrentFormat)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                Invariant($"Expected a checkpoint of format 1 to {CheckpointWriter.CurrentFormat}, ")
                    + Invariant($"but got format {Format}. Upgrade WflGym to read a newer one.")
            );
        }

        Tensors.VerifyChecksum();
    }

    public SafeTensors Tensors { get; }

    public JsonElement Manifest { get; }

    public int Format { get; }

    public int ReplayRows => Tensors.ShapeOf(CheckpointWriter.ReplayTensor).FirstOrDefault();

    /// <summary>
    /// Checks that a checkpoint is for this kind of agent and its spaces, and lets <paramref name="read"/> take the
    /// rest.
    /// </summary>
    public static TResult Read<TResult>(
        ReadOnlyMemory<byte> checkpoint,
        AgentDescription agent,
        Func<CheckpointReader, TResult> read
    ) => Open(checkpoint, agent.Kind, reader =>
        {
            RequireSame("kind", reader.Manifest.GetProperty("kind").GetString(), agent.Kind);
            reader.RequireSpace("observation", agent.ObservationSpace);
            reader.RequireSpace("action", agent.ActionSpace);
            return read(reader);
        });

    /// <summary>What <paramref name="describe"/> reads, or null unless the checkpoint names this kind.</summary>
    public static CheckpointContents? Describe(
        ReadOnlyMemory<byte> checkpoint,
        string kind,
        Func<CheckpointReader, CheckpointContents> describe
    ) => KindOf(checkpoint) == kind ? Open(checkpoint, kind, describe) : null;

    /// <summary>Refuses a checkpoint that differs from the agent in something that shapes its state.</summary>
    public static void RequireSame(string what, object? saved, object? own)
    {
        string savedText = OptionValues.Format(saved);
        string ownText = OptionValues.Format(own);
        if (savedText != ownText)
        {
            throw Mismatch(what, savedText, ownText, $"Create the agent with the checkpoint's {what}.");
        }
    }

    public static double AtLeast(double least, double value)
    {
        if (value < least || !double.IsFinite(value))
        {
            throw new InvalidDataException(
                Invariant($"It holds {value} where a finite value of at least {least} belongs.")
            );
        }

        return value;
    }

    /// <summary>A number that may not be negative.</summary>
    public static double Magnitude(JsonElement parent, string name) => AtLeast(0, parent.GetProperty(name).GetDouble());

    public static LargestMagnitudes Largest(JsonElement parent, string name)
    {
        if (
            parent.GetProperty(name).EnumerateArray().Select(item => AtLeast(0, item.GetDouble())).ToArray()
            is not [var first, var second, var third]
        )
        {
            throw new InvalidDataException($"Its '{name}' is not three numbers.");
        }

        return new(first, second, third);
    }

    /// <summary>A finite number of either sign.</summary>
    public static double Number(JsonElement parent, string name) =>
        AtLeast(double.MinValue, parent.GetProperty(name).GetDouble());

    public long Count(string name) => (long)AtLeast(0, Manifest.GetProperty(name).GetInt64());

    public NumpyRandom Random() => new(0) { Position = (Hexadecimal("random_state"), Hexadecimal("random_increment")) };

    /// <summary>The value that an option had when it was saved. Null before format 3, which holds none.</summary>
    public object? Option(OptionSpec spec)
    {
        if (Format < 3 || !Manifest.GetProperty("options").TryGetProperty(spec.Name, out var value))
        {
            return null;
        }

        try
        {
            return spec.Coerce(FromJson(value));
        }
        catch (WflGymException refusal)
        {
            throw new InvalidDataException($"Its option '{spec.Name}' is out of range.", refusal);
        }
    }

    /// <summary>Its spaces, and those of these options that it holds.</summary>
    public CheckpointContents Contents(IEnumerable<OptionSpec> specs, IReadOnlyList<Space> knownSpaces)
    {
        var options = specs
            .Select(spec => KeyValuePair.Create(spec.Name, Option(spec)))
            .Where(option => option.Value is not null)
            .ToDictionary();
        return new(FindSpace("observation", knownSpaces), FindSpace("action", knownSpaces), options, []);
    }

    public ReadOnlySpan<float> Replay(int width) =>
        Tensors.Read(CheckpointWriter.ReplayTensor, [ReplayRows, width]).AsSpan<float>();

    /// <summary>The state of a <see cref="UnitFreeScaler"/>.</summary>
    public NdArray UnitFreeMoments(int features)
    {
        var moments = Tensors.Read(CheckpointWriter.MomentsTensor, [UnitFreeScaler.StateRows, features], DType.Float64);
        AtLeast(0, moments.Row(2).ToDoubles().Min());
        return moments;
    }

    private static TResult Open<TResult>(
        ReadOnlyMemory<byte> checkpoint,
        string kind,
        Func<CheckpointReader, TResult> read
    )
    {
        try
        {
            return read(new CheckpointReader(checkpoint));
        }
        catch (Exception error) when (SafeTensors.IsMalformed(error))
        {
            string cause = error is InvalidDataException ? error.Message : "Its header is malformed.";
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                $"The checkpoint is damaged, or is not one of a {kind} agent. {cause} "
                    + "Use another copy or an earlier one.",
                error
            );
        }
    }

    private static string? KindOf(ReadOnlyMemory<byte> checkpoint)
    {
        try
        {
            return JsonElement.Parse(new SafeTensors(checkpoint).Text).GetProperty("kind").GetString();
        }
        catch (Exception error) when (SafeTensors.IsMalformed(error))
        {
            return null;
        }
    }

    private static object? FromJson(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            JsonValueKind.Number => value.GetDouble(),
            JsonValueKind.Array => value.EnumerateArray().Select(FromJson).ToArray(),
            _ when value.ValueEquals("Infinity") => double.PositiveInfinity,
            _ => value.GetString(),
        };

    private static WflGymException Mismatch(string what, string saved, string own, string advice)
    {
        string quoted = saved[..Math.Min(saved.Length, LongestQuote)];
        return new(
            ErrorReason.BadCheckpoint,
            $"The checkpoint is for {what} {quoted}, but this agent has {own}. {advice}"
        );
    }

    private static bool DiffersOnlyInBounds(JsonElement saved, Space own) =>
        saved.TryGetProperty("structure", out var structure)
        && BoxBounds.Erase(SpaceStructure.Read(structure)).Equals(BoxBounds.Erase(own));

    private Space? FindSpace(string role, IEnumerable<Space> knownSpaces)
    {
        var saved = Manifest.GetProperty($"{role}_space");
        if (saved.TryGetProperty("structure", out var structure))
        {
            return SpaceStructure.Read(structure);
        }

        var candidates = knownSpaces.Prepend(SpaceSummary.Guess(saved.GetProperty("text").ToString())).OfType<Space>();
        return candidates.FirstOrDefault(space => saved.GetProperty("digest").ValueEquals(StoredSpace.Digest(space)));
    }

    private void RequireSpace(string role, Space own)
    {
        var saved = Manifest.GetProperty($"{role}_space");
        bool isSame = saved.GetProperty("digest").GetString() == StoredSpace.Digest(own);
        if (isSame || (role == "observation" && DiffersOnlyInBounds(saved, own)))
        {
            return;
        }

        string savedText = saved.GetProperty("text").GetString() ?? "";
        string ownText = savedText == own.ToString() ? "one whose bounds differ in detail" : own.ToString()!;
        throw Mismatch($"{role} space", savedText, ownText, "Use the environment that it was trained on.");
    }

    private UInt128 Hexadecimal(string name) =>
        UInt128.Parse(
            Manifest.GetProperty(name).GetString() ?? "",
            NumberStyles.AllowHexSpecifier,
            CultureInfo.InvariantCulture
        );
}
