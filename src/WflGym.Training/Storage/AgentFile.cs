using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace WflGym.Training;

/// <summary>An agent's own bytes, under a name that no other bytes get.</summary>
internal sealed partial record AgentFile(string Name, string Sha256, ReadOnlyMemory<byte> Bytes)
{
    public static AgentFile Last(int episode, ReadOnlyMemory<byte> bytes) => Of("checkpoint", episode, bytes);

    public static AgentFile Best(int episode, ReadOnlyMemory<byte> bytes) => Of("best", episode, bytes);

    public static string HashOf(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    /// <summary>The JSON at the start of a safetensors file; empty for any other bytes.</summary>
    public static ReadOnlyMemory<byte> SafetensorsHeaderOf(ReadOnlyMemory<byte> bytes)
    {
        const int Start = sizeof(ulong);
        if (bytes.Length <= Start || bytes.Span[Start] != '{')
        {
            return default;
        }

        ulong length = BinaryPrimitives.ReadUInt64LittleEndian(bytes.Span);
        return length <= (ulong)bytes.Length - Start ? bytes.Slice(Start, (int)length) : default;
    }

    /// <summary>Whether a run wrote a file of this name. A copy that someone has renamed is not one.</summary>
    public static bool IsOurs(string name) => OurName().IsMatch(name);

    private static AgentFile Of(string stem, int episode, ReadOnlyMemory<byte> bytes)
    {
        string hash = HashOf(bytes.Span);
        string extension = SafetensorsHeaderOf(bytes).IsEmpty ? "bin" : "safetensors";
        return new AgentFile(Invariant($"{stem}-{episode}-{hash[..8]}.{extension}"), hash, bytes);
    }

    [GeneratedRegex(
        """
            ^(checkpoint|best) -\d+ -[0-9a-f]{8}  # The episode, and the start of the digest.
            \.(safetensors|bin)
            ((\.[\w-]+)? \.partial)?$             # What a kill in the middle of a write leaves.
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex OurName();
}
