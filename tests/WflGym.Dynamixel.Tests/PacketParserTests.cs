using CsCheck;
using WflGym.Dynamixel.Protocol;

namespace WflGym.Dynamixel.Tests;

public sealed class PacketParserTests
{
    // Mostly the bytes of a header, since those are the ones that can confuse a parser.
    private static readonly Gen<byte> Awkward = Gen.Frequency(
        (4, Gen.Const((byte)0xFF)),
        (3, Gen.Const((byte)0xFD)),
        (2, Gen.Const((byte)0)),
        (2, Gen.Byte)
    );

    private static readonly Gen<Packet> Replies = Gen.Select(
        Gen.Byte[0, Packet.HighestId],
        Awkward.Array[1, 40],
        (id, bytes) => new Packet(id, Instruction.Status, bytes)
    );

    [Fact]
    public void Every_short_run_of_header_bytes_survives_stuffing()
    {
        byte[] alphabet = [0xFF, 0xFD, 0x00];
        for (int length = 0; length <= 9; length++)
        {
            for (int code = 0; code < Math.Pow(3, length); code++)
            {
                byte[] body =
                [
                    .. Enumerable.Range(0, length).Select(place => alphabet[code / (int)Math.Pow(3, place) % 3]),
                ];
                byte[] wire = new Packet(1, Instruction.Write, body).Encode();
                Assert.Equal(-1, wire.AsSpan()[1..^2].IndexOf(Packet.Header));
                Assert.Equal(body, Assert.Single(Parsing.All(wire)).Parameters);
            }
        }
    }

    [Fact]
    public void Packets_are_found_among_noise_however_the_stream_is_cut()
    {
        var noisy = Gen.Select(Awkward.Array[0, 20], Replies, (noise, reply) => (Noise: noise, Reply: reply));
        SeededCases.ForAll(Gen.Select(noisy.Array[1, 6], Gen.Int[1, 64]), sample =>
        {
            var (parts, chunk) = sample;
            byte[] stream = [.. parts.SelectMany(part => part.Noise.Concat(part.Reply.Encode()))];
            var found = Parsing.All(stream, chunk);
            Assert.Equal(parts.Select(part => Parsing.Show(part.Reply)), found.Select(Parsing.Show));
        });
    }

    [Fact]
    public void Any_flipped_bit_loses_that_packet_and_only_that_one() =>
        SeededCases.ForAll(Gen.Select(Replies, Replies), count: 100, check: pair =>
        {
            var (first, second) = pair;
            for (int bit = 0; bit < 8 * first.Encode().Length; bit++)
            {
                byte[] damaged = first.Encode();
                damaged[bit / 8] ^= (byte)(1 << (bit % 8));
                AssertOnlyPacket(second, [.. damaged, .. second.Encode()]);
            }
        });

    [Fact]
    public void A_fragment_does_not_swallow_the_next_packet() =>
        SeededCases.ForAll(Gen.Select(Replies, Replies), count: 200, check: pair =>
        {
            // A fragment that lacks only its CRC's last bytes could be completed, rightly, by the FF that follows.
            var (first, second) = pair;
            for (int length = 1; length < first.Encode().Length - 2; length++)
            {
                AssertOnlyPacket(second, [.. first.Encode()[..length], .. second.Encode()]);
            }
        });

    [Fact]
    public void Fuzz_yields_no_packet_and_no_growth() =>
        SeededCases.ForAll(Gen.Select(Awkward.Array[0, 4000], Gen.Int[1, 500]), count: 300, check: sample =>
            Assert.Empty(Parsing.All(sample.Item1, sample.Item2))
        );

    [Fact]
    public void Emulated_servos_answer_any_packet_with_whole_replies_or_none()
    {
        var small = Gen.Frequency((3, Gen.Byte[0, 4]), (2, Gen.Byte));
        var requests = Gen.Select(
            Gen.Byte[0, 2].Select(id => id == 0 ? Packet.Broadcast : id),
            Gen.Enum<Instruction>().Where(code => code != Instruction.EmulatorProbe),
            small.Array[0, 12],
            (id, code, bytes) => new Packet(id, code, bytes)
        );
        SeededCases.ForAll(requests.Array[20], count: 300, check: packets =>
        {
            using var bench = new Bench();
            Assert.All(packets.SelectMany(bench.Ask), reply =>
                Assert.True(reply.Instruction == Instruction.Status && Enum.IsDefined(reply.Error))
            );
        });
    }

    private static void AssertOnlyPacket(Packet expected, byte[] stream) =>
        Assert.Equal(Parsing.Show(expected), Parsing.Show(Assert.Single(Parsing.All(stream))));
}
